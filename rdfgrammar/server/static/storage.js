// What the browser keeps for this page. Each path has its own, as a proxy may serve many stores.

/** `area` is "localStorage" or "sessionStorage". Where a browser refuses it, nothing is kept. */
export function kept(area, name) {
  const key = `rdfgrammar ${location.pathname} ${name}`;
  return {
    read() {
      try {
        return JSON.parse(window[area].getItem(key));
      } catch {
        return null;
      }
    },
    write(value) {
      try {
        window[area].setItem(key, JSON.stringify(value));
      } catch {
        // It is switched off, or full.
      }
    },
  };
}
