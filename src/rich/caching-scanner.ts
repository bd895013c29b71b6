// The part of the rich state machine that keeps cached values and reads them again.
//
// A cached value is kept as its bytes. At each use the scanner reads those in place of the input, so what
// an id stands for meets every check and limit that it would meet if it were written out.
import type { Frame } from '../decode/frame.js';
import { Scanner } from '../decode/scanner.js';
import type { KeyKind } from '../model/tokens.js';
import { copyOf } from '../wire/bytes.js';
import { Output } from '../wire/output.js';
import type { Binding } from './binding.js';
import type { RichReader } from './direct.js';

interface OpenCache {
  binding: Binding;
  /** The value is complete when an item of this frame is. */
  frame: Frame;
  logStart: number;
  bytesBefore: number;
}

/** A caller that pulls gets a turn after each cached value of this size. */
const LARGE_CACHE = 4096;

export class CachingScanner extends Scanner {
  declare input: RichReader;
  private readonly openCaches: OpenCache[] = [];
  /** The bytes of all cached values, once each. It only grows, so views of it stay good. */
  private log: Output | undefined;
  private logged = 0;
  private isContinued = false;
  /** The offset of the id that is being expanded. */
  private idOffset = 0;

  override get offset(): number {
    const { input } = this;
    return input.base + (input.returns[0] ?? input).pos;
  }

  protected override itemOffset(): number {
    return this.input.returns.length ? this.idOffset : this.offset;
  }

  protected override isMidItem(): boolean {
    return this.isContinued;
  }

  protected takeMidItem(): boolean {
    const { isContinued } = this;
    this.isContinued = false;
    return isContinued;
  }

  protected override allowsShortcut(): boolean {
    return !this.openCaches.length && !this.input.returns.length && super.allowsShortcut();
  }

  protected override step(): boolean {
    const { input } = this;
    while (input.returns.length && input.pos === input.end) input.leaveCached();
    if (!input.returns.length) this.leaveCarry();
    this.logged = input.pos;
    const hasMoved = this.readNext();
    this.updateLog();
    return hasMoved;
  }

  private updateLog(): void {
    const { input } = this;
    if (this.openCaches.length && !input.returns.length)
      this.log?.raw(input.bytes.subarray(this.logged, input.pos));
    this.logged = input.pos;
  }

  protected override claim(size: number, promised = 0): void {
    super.claim(size, promised);
    const { length } = this.openCaches;
    if (length) this.keep(size * length, promised);
  }

  /** Counts toward `maxCacheBytes`. */
  protected keep(size: number, promised = 0): void {
    this.input.cacheBytes += size;
    if (this.input.cacheBytes + promised > this.settings.maxCacheBytes) this.overLimit('maxCacheBytes');
  }

  /** Counts toward `maxExpansion`. What a cached value's own ids stand for is part of its size. */
  protected expand(size: number): void {
    const { input } = this;
    if (input.returns.length) return;
    input.expanded += size;
    if (!input.isWithinExpansion(input.expanded)) this.overLimit('maxExpansion');
    this.claim(0, size);
  }

  protected beginCache(): void {
    const { input, frame } = this;
    const binding = input.bind();
    this.isContinued = true;
    if (input.returns.length) return;
    this.log ??= new Output(this.settings);
    this.updateLog();
    this.openCaches.push({ binding, frame, logStart: this.log.pos, bytesBefore: this.messageBytes });
  }

  private endCaches(): void {
    const { openCaches, frame } = this;
    while (openCaches.at(-1)?.frame === frame) {
      this.updateLog();
      const { binding, logStart, bytesBefore } = openCaches.pop() as OpenCache;
      binding.bytes = this.log?.bytes.subarray(logStart, this.log.pos);
      binding.expandedSize = this.messageBytes - bytesBefore;
    }
  }

  protected override key(value: unknown, kind: KeyKind, identity: string | undefined): void {
    this.endCaches();
    super.key(value, kind, identity);
  }

  override advance(): void {
    this.endCaches();
    super.advance();
  }

  protected replay(binding: Binding): void {
    this.expand(binding.expandedSize);
    this.updateLog();
    this.idOffset = this.start;
    this.input.enterCached(binding);
    this.isContinued = true;
    if (binding.expandedSize >= LARGE_CACHE) this.isPaused = true;
  }

  protected override defined(id: number, name: string): void {
    if (!this.input.returns.length) super.defined(id, name);
  }

  /** A handler must not get a view of the cache, which it could change. */
  protected override emitChunk(piece: string | Uint8Array): void {
    super.emitChunk(typeof piece !== 'string' && this.input.returns.length ? copyOf(piece) : piece);
  }

  protected override restart(): void {
    super.restart();
    this.log = undefined;
  }

  protected reset(): void {
    this.input.reset();
    this.log = undefined;
    this.messageBytes = 0;
  }
}
