// Tells which words before the caret may be the name of a thing.

const KEYWORDS = `a abs as asc ask avg base bind bnode bound by ceil coalesce concat construct
  contains count datatype day desc describe distinct encode_for_uri exists false filter floor from
  graph group group_concat haslang haslangdir having hours if in iri isblank isiri isliteral
  isnumeric istriple isuri lang langdir langmatches lcase limit max md5 min minus minutes month
  named not now object offset optional or order predicate prefix rand reduced regex replace round
  sameterm sample seconds select separator service sha1 sha256 sha384 sha512 silent str strafter
  strbefore strdt strends strlang strlangdir strlen strstarts struuid subject substr sum timezone
  triple true tz ucase undef union uri uuid values version where year`.split(/\s+/);
const BEFORE_A_TERM = /^(?:(?:a|describe|from|graph|named|service|undef) +)*/i;
// A query has no bare words but its keywords, so a run of others is a name.
const WORDS = /(?<=^|[\s(){}[\]/|^!,;=])(?:[\p{L}\p{N}][\p{L}\p{M}\p{N}_-]*(?: +|$))+$/u;
const PREFIXED = /(?<![\p{L}\d_?$<:.-])([\p{L}\d_.-]*):([\p{L}\p{N}][\p{L}\p{M}\p{N}_-]*)$/u;
// A character of these scripts may be a whole word.
const LONG_ENOUGH = /[^]{3}|[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}]/u;

/**
 * The `text` to find, the `length` that a choice replaces, and the `prefix` of `obo:apop`.
 * In a `phrase`, the last word can only be the rest of a name.
 * Unless completion was `asked` for, what may yet become a keyword is no name.
 */
export function typedName(before, asked) {
  const bare = WORDS.exec(before)?.[0].replace(BEFORE_A_TERM, "");
  if (bare) {
    const words = bare.trim().toLowerCase().split(/ +/);
    const isSyntax = (word, at) =>
      /^\d+$/.test(word) ||
      KEYWORDS.some((known) => (at < words.length - 1 ? known === word : known.startsWith(word)));
    const likely = LONG_ENOUGH.test(bare.trim()) && !words.every(isSyntax);
    const phrase = !words.slice(0, -1).every(isSyntax);
    return asked || likely ? { text: bare.trim(), length: bare.length, phrase } : null;
  }
  const [whole, prefix, text] = PREFIXED.exec(before) ?? [];
  return text && (asked || LONG_ENOUGH.test(text)) ? { text, length: whole.length, prefix } : null;
}
