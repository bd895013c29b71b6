// Writes what `cached` asks for. A value's size is known only once it is written, so it is first written on
// trial, with the output held back. If a reader could not keep it, that is undone and it goes out in full.
import { type Children, NO_STEP, type Walker } from '../../../core/encode/walker.js';
import type { WriterHost } from '../../../core/encode/writer.js';
import type { Room } from './room.js';
import type { Sharing } from './sharing.js';

/** A source can be read only once, so meeting one ends a trial. */
const MET_SOURCE = Symbol();

function refuseSource(): never {
  throw MET_SOURCE;
}

/** The one child of a wrapper. */
export function* onlyChild(value: unknown, key?: unknown, after?: () => void): Children {
  yield [NO_STEP, value, key];
  after?.();
}

export class CachedValueWriter {
  constructor(
    private readonly writer: WriterHost,
    private readonly room: Room,
    private readonly sharing: Sharing,
  ) {}

  write(wrapper: object, value: unknown, depth: number, key: unknown): boolean {
    const { writer, room, sharing } = this;
    const cached = sharing.requested.get(value);
    const isSmall = value == null || typeof value === 'number' || typeof value === 'boolean';
    const isAllowed = !isSmall && sharing.mayCacheNext();
    if (isAllowed && cached && cached.size >= 0 && room.mayExpand(cached.size)) {
      sharing.use(cached);
      return false;
    }
    let finish: (() => void) | undefined;
    if (isAllowed && !cached && room.mayBind()) {
      // A cached value within one that is on trial needs no trial of its own.
      const needsTrial = writer.refuseSource !== refuseSource && writer.ledger.cacheRoom() < Infinity;
      const outcome = needsTrial ? this.trial(value, depth, key) : 'untried';
      if (outcome === 'written') return false;
      if (outcome === 'untried') finish = sharing.beginCache(sharing.requested, value);
    }
    return writer.walker.nest(wrapper, onlyChild(value, key, finish), depth, value);
  }

  private trial(value: unknown, depth: number, key: unknown): 'written' | 'too-large' | 'untried' {
    const { writer, sharing } = this;
    const { out, ledger } = writer;
    const rollBack = writer.mark();
    const finish = sharing.beginCache(sharing.requested, value);
    const write = (walker: Walker) => {
      let isDone = walker.begin(value, depth, key);
      while (!isDone && !out.isFull) isDone = walker.resume();
      return isDone;
    };
    try {
      const isDone = writer.aside(write, ledger.cacheRoom() + 1, refuseSource);
      finish();
      if (isDone && ledger.cacheRoom() >= 0) return 'written';
      rollBack();
      return 'too-large';
    } catch (error) {
      if (error !== MET_SOURCE) throw error;
      rollBack();
      return 'untried';
    }
  }
}
