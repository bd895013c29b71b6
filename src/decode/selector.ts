import type { BedPath } from '../model/errors.js';
import type { BedHandler, KeyKind, ValueKind, VectorType } from '../model/tokens.js';
import { type Path, parsePaths } from './json-path.js';

/** An open container that some path leads into. */
interface Level {
  paths: Path[];
  /** Whether a path ends in a wildcard here, so that every item matches. */
  takesAll: boolean;
  isMap: boolean;
  /** The current key or index. */
  step: unknown;
}

/** Passes on the tokens of the values that match, and nothing else. An outer match takes in any within it. */
export class Selector implements BedHandler {
  private readonly paths: Path[];
  private readonly levels: Level[] = [];
  /** Starts not yet ended, within a match and within a value that can hold none. */
  private matchDepth = 0;
  private ignoredDepth = 0;

  constructor(
    select: string | readonly string[] | undefined,
    private readonly matches: BedHandler,
    /** Called after the last token of each match. `paths` gives those that lead to it or into it. */
    private readonly onMatchEnd?: (paths: () => string[]) => void,
  ) {
    this.paths = parsePaths(select);
  }

  /** The path of the match under way, or of the next value. */
  path(): BedPath {
    return this.levels.map((level) => level.step);
  }

  get isInMatch(): boolean {
    return this.matchDepth > 0;
  }

  /** Whether nothing more in the current container can match. */
  get ignoresAll(): boolean {
    return this.ignoredDepth > 0;
  }

  /** Whether every further item of the current container is a match of its own. */
  get takesAll(): boolean {
    return !this.matchDepth && !this.ignoredDepth && this.levels.at(-1)?.takesAll === true;
  }

  /** Whether the next value is, or is in, a match. */
  passesNext(): boolean {
    if (this.matchDepth || this.ignoredDepth) return this.matchDepth > 0;
    const depth = this.levels.length;
    return this.levels[depth - 1]?.takesAll || this.candidates().some(({ steps }) => steps.length === depth);
  }

  /** Whether the next value neither matches nor can hold a match. */
  ignoresNext(): boolean {
    return !this.matchDepth && (this.ignoredDepth > 0 || !this.candidates().length);
  }

  /** The paths that lead to or through the next value. */
  private candidates(): Path[] {
    const index = this.levels.length - 1;
    if (index < 0) return this.paths;
    const { paths, step } = this.levels[index];
    const key = typeof step === 'bigint' ? Number(step) : step;
    return paths.filter(({ steps }) => steps[index] === null || steps[index] === key);
  }

  /** Call when a value is complete. */
  endValue(wasPassed: boolean): void {
    if (this.matchDepth || this.ignoredDepth) return;
    if (wasPassed) this.onMatchEnd?.(() => this.candidates().map(({ text }) => text));
    const level = this.levels.length ? this.levels[this.levels.length - 1] : undefined;
    if (level && !level.isMap) level.step = (level.step as number) + 1;
  }

  /** Returns the handler for a start token, if it is to be passed on. Paths lead into maps and sequences only. */
  private start(container?: 'map' | 'sequence'): BedHandler | undefined {
    if (this.passesNext()) {
      this.matchDepth++;
      return this.matches;
    }
    const paths = container && !this.ignoredDepth ? this.candidates() : [];
    const depth = this.levels.length;
    if (!paths.length) this.ignoredDepth++;
    else {
      const takesAll = paths.some(({ steps }) => steps.length === depth + 1 && steps[depth] === null);
      this.levels.push({ paths, takesAll, isMap: container === 'map', step: 0 });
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
    if (this.matchDepth) this.matches.key?.(key, kind);
    else if (!this.ignoredDepth) this.levels[this.levels.length - 1].step = key;
  }

  value(value: unknown, kind: ValueKind): void {
    const passes = this.passesNext();
    if (passes) this.matches.value?.(value, kind);
    this.endValue(passes);
  }

  link(href: string, rel: string | undefined): void {
    const passes = this.passesNext();
    if (passes) this.matches.link?.(href, rel);
    this.endValue(passes);
  }

  chunk(piece: string | Uint8Array): void {
    if (this.matchDepth) this.matches.chunk?.(piece);
  }

  end(): void {
    const passes = this.matchDepth > 0;
    if (passes) {
      this.matches.end?.();
      this.matchDepth--;
    } else if (this.ignoredDepth) this.ignoredDepth--;
    else this.levels.pop();
    this.endValue(passes);
  }
}
