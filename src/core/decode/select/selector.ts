import type { BedPath } from '../../model/errors.js';
import type { BedHandler, KeyKind, ValueKind, VectorType } from '../../model/tokens.js';
import { type Path, parsePaths, type Step, stepOf } from './json-path.js';

/** An open container that some path leads into. */
interface Level {
  paths: Path[];
  /** Whether they all have a wildcard here, and so lead to every item alike. */
  isWild: boolean;
  isMap: boolean;
  /** The current key or index. */
  step: unknown;
}

const NO_PATHS: Path[] = [];

/** Passes on the tokens of the values that match, and nothing else. An outer match takes in any within it. */
export class Selector implements BedHandler {
  protected readonly paths: Path[];
  protected readonly levels: Level[] = [];
  /** The paths that lead to or through the next value, in their given order, and whether one ends there. */
  protected candidates: Path[] = NO_PATHS;
  protected matchesNext = false;
  /** Starts not yet ended, within a match and within a value that can hold none. */
  protected matchDepth = 0;
  protected ignoredDepth = 0;

  constructor(
    select: string | readonly string[] | undefined,
    protected matches: BedHandler,
    /** Called after the last token of each match, with the paths that lead to it or into it. */
    private readonly onMatchEnd?: (paths: readonly Path[]) => void,
  ) {
    this.paths = parsePaths(select);
    this.findCandidates();
  }

  /** The path of the match under way, or of the next value. */
  path(): BedPath {
    return this.levels.map((level) => level.step);
  }

  get isInMatch(): boolean {
    return this.matchDepth > 0;
  }

  /** Whether the next value is, or is in, a match. */
  passesNext(): boolean {
    return this.matchesNext;
  }

  /** Whether the next value neither matches nor can hold a match. */
  ignoresNext(): boolean {
    return this.candidates.length === 0;
  }

  /** If just one path leads to or into every item of the open sequence, its steps from there. */
  stepsWithinItems(): Step[] | undefined {
    const { levels } = this;
    const level = this.matchDepth + this.ignoredDepth === 0 ? levels.at(-1) : undefined;
    return level?.isWild && level.paths.length === 1 ? level.paths[0].steps.slice(levels.length) : undefined;
  }

  /** Counts items of that sequence whose tokens were not sent. */
  passItems(count: number): void {
    const level = this.levels[this.levels.length - 1];
    this.moveTo(level, (level.step as number) + count);
  }

  /** Call when the next value's path has changed. Within a match or an ignored value, it is not followed. */
  private findCandidates(): void {
    const depth = this.levels.length;
    const candidates = depth === 0 ? this.paths : pathsThrough(this.levels[depth - 1], depth - 1);
    this.candidates = candidates;
    this.matchesNext = candidates.length > 0 && candidates.some(({ steps }) => steps.length === depth);
  }

  /** Call when a value is complete. */
  endValue(): void {
    if (this.matchDepth > 0 || this.ignoredDepth > 0) return;
    if (this.matchesNext) this.onMatchEnd?.(this.candidates);
    const { levels } = this;
    if (levels.length === 0) return;
    const level = levels[levels.length - 1];
    if (!level.isMap) this.moveTo(level, (level.step as number) + 1);
  }

  private moveTo(level: Level, step: unknown): void {
    level.step = step;
    if (!level.isWild) this.findCandidates();
  }

  /** Returns the handler for a start token, if it is to be passed on. Paths lead into maps and sequences only. */
  protected start(container?: 'map' | 'sequence'): BedHandler | undefined {
    const { candidates: paths, levels } = this;
    if (this.matchesNext) {
      this.matchDepth++;
      return this.matches;
    }
    if (!container || paths.length === 0) {
      this.ignoredDepth++;
      this.candidates = NO_PATHS;
    } else {
      const isWild = paths.every(({ steps }) => steps[levels.length] === null);
      levels.push({ paths, isWild, isMap: container === 'map', step: 0 });
      this.findCandidates();
    }
    return undefined;
  }

  mapStart(size: number, asMap?: true): void {
    this.start('map')?.mapStart?.(size, asMap);
  }

  arrayStart(size: number): void {
    this.start('sequence')?.arrayStart?.(size);
  }

  listStart(): void {
    this.start('sequence')?.listStart?.();
  }

  setStart(size: number | undefined): void {
    this.start('sequence')?.setStart?.(size);
  }

  tagStart(name: string): void {
    this.start()?.tagStart?.(name);
  }

  stringStart(byteLength: number | undefined): void {
    this.start()?.stringStart?.(byteLength);
  }

  binaryStart(byteLength: number | undefined): void {
    this.start()?.binaryStart?.(byteLength);
  }

  extensionStart(extensionType: number, byteLength: number): void {
    this.start()?.extensionStart?.(extensionType, byteLength);
  }

  vectorStart(vectorType: VectorType, byteLength: number): void {
    this.start()?.vectorStart?.(vectorType, byteLength);
  }

  key(key: unknown, kind: KeyKind): void {
    if (this.matchDepth > 0) this.matches.key?.(key, kind);
    else if (this.ignoredDepth === 0) this.moveTo(this.levels[this.levels.length - 1], key);
  }

  value(value: unknown, kind: ValueKind): void {
    if (this.matchesNext) this.matches.value?.(value, kind);
    this.endValue();
  }

  link(href: string, rel: string | undefined): void {
    if (this.matchesNext) this.matches.link?.(href, rel);
    this.endValue();
  }

  chunk(piece: string | Uint8Array): void {
    if (this.matchDepth > 0) this.matches.chunk?.(piece);
  }

  end(): void {
    if (this.matchDepth > 0) {
      this.matches.end?.();
      this.matchDepth--;
    } else {
      if (this.ignoredDepth > 0) this.ignoredDepth--;
      else this.levels.pop();
      if (this.ignoredDepth === 0) this.findCandidates();
    }
    this.endValue();
  }
}

/** Those of a level's paths that go on through its current key or index. `depth` is the level's own. */
function pathsThrough({ paths, isWild, step }: Level, depth: number): Path[] {
  if (isWild) return paths;
  const key = stepOf(step);
  // One path is the usual case, and needs no new array.
  if (paths.length === 1) return paths[0].steps[depth] === key ? paths : NO_PATHS;
  return paths.filter(({ steps }) => steps[depth] === null || steps[depth] === key);
}
