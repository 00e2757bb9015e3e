"""The stages of a build that are the same in memory and in partitions."""
