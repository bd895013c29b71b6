// The two columns of docs/limits.md.
const MIB = 2 ** 20;

export const DEFAULT_LIMITS = {
  maxDepth: 1000,
  maxSymbols: 65_536,
  maxValueBytes: 256 * MIB,
  maxValueItems: 1e7,
  maxKeyBytes: 128 * MIB,
  maxLinkBytes: MIB,
  maxMessageBytes: Infinity,
  maxCacheBytes: 16 * MIB,
  maxExpansion: 1000,
};

export const PUBLIC_LIMITS = {
  maxDepth: 64,
  maxSymbols: 8192,
  maxValueBytes: MIB,
  maxValueItems: 50_000,
  maxKeyBytes: MIB,
  maxLinkBytes: 8192,
  maxMessageBytes: MIB,
  maxCacheBytes: MIB,
  maxExpansion: 100,
};
