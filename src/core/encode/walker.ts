// Lets a recursive writer stop anywhere in a value, and go on later.
//
// A writing method returns true to stop: because enough is written, a source must be awaited, the call stack
// is deep, or something threw. Each container that is unwound leaves a `Continuation` with the walker, which resumes
// those from the inside out. So no depth overflows the stack, and nothing is read or written twice.
// The continuations also give an error its path, and show a cycle: a container that is among them twice.
import { BedError } from '../model/errors.js';

/** The step of a child that adds nothing to the path. */
export const NO_STEP = Symbol();

/** A child with its key or index, or undefined to stop for now. Its `toJSON` gets `key`, or else the step. */
export type Child = [step: unknown, child: unknown, key?: unknown] | undefined;

/** Yields a container's children, and writes any bytes between them. */
export type Children = IterableIterator<Child>;

/** Writes a value that lies within `depth` containers. It hands any exception to `Walker.fail`. */
export type Visit = (value: unknown, depth: number, key: unknown) => boolean;

/** What is left of a container. */
export interface Continuation {
  /** The container, by which a cycle is recognised. */
  source: unknown;
  children: Children;
  /** The depth of the children. */
  depth: number;
  /** The key or index of the child under way. */
  step: unknown;
  /** Holds the children not yet begun, for finding the sources among them. */
  unvisited?: unknown;
}

export const CONTAINS_ITSELF = 'A value contains itself';

const MAX_RECURSION = 64;
const FIRST_CYCLE_CHECK = 2 ** 17;

export class Walker {
  /** From this depth on, a writer must ask `mayDescend` before it opens a container. */
  recursionEnd = 0;
  /** Called while `stack` still holds what is being abandoned. */
  onAbandon: ((reason: unknown) => void) | undefined = undefined;
  /** Outermost first. */
  readonly stack: Continuation[] = [];
  /** Innermost first. */
  private readonly unwound: Continuation[] = [];
  private readonly sources = new Set<unknown>();
  private failure: [error: unknown] | undefined = undefined;
  /** The depth at which the call stack is deep enough. */
  private stackEnd = 0;
  private nextCycleCheck = 0;

  constructor(private readonly visit: Visit) {}

  /** Starts on a value. Returns true if it is complete. */
  begin(value: unknown, depth = 0, key?: unknown): boolean {
    this.startAt(depth);
    return !this.visit(value, depth, key) || this.finishStop();
  }

  /** Starts on a sequence of values. Returns true if it is complete. */
  beginWith(values: Children, unvisited: unknown, depth = 0): boolean {
    this.startAt(depth);
    return !this.nest(undefined, values, depth, unvisited) || this.finishStop();
  }

  private startAt(depth: number): void {
    this.recursionEnd = depth + 1;
    this.stackEnd = depth + MAX_RECURSION;
    this.nextCycleCheck = FIRST_CYCLE_CHECK;
  }

  /** Goes on until the next stop. Returns true if the value is complete. */
  resume(): boolean {
    const rest = this.stack.pop() as Continuation;
    this.sources.delete(rest.source);
    this.resumeAt(rest.depth);
    return this.drain(rest) ? this.finishStop() : !this.stack.length;
  }

  private resumeAt(depth: number): void {
    this.stackEnd = depth + MAX_RECURSION;
    this.recursionEnd = Math.min(this.recursionEnd, this.stackEnd);
  }

  /**
   * Writes what a source has given, while the container that waits for it stays on the stack. That costs far less
   * than to resume the container and stop it again. Returns true if all was written; if not, `resume` goes on.
   */
  interject<Item>(childrenOf: (item: Item) => Iterable<Child>, item: Item): boolean {
    const { depth } = this.stack[this.stack.length - 1];
    this.resumeAt(depth);
    try {
      const children = childrenOf(item);
      const hasStopped =
        Array.isArray(children) && children.length <= 1
          ? this.nestOne(children[0], depth)
          : this.nest(undefined, children[Symbol.iterator]() as Children, depth);
      if (!hasStopped) return true;
    } catch (error) {
      this.fail(error);
    }
    return this.finishStop();
  }

  /** Writes all of a value. */
  whole(value: unknown, depth?: number): void {
    for (let isDone = this.begin(value, depth); !isDone; ) isDone = this.resume();
  }

  /**
   * A cycle shows only at a stop, and each lap of one goes deeper than the walk has been. So the walk stops
   * on reaching a new depth if the output, now `size` bytes, has doubled. Other values seldom pay for this.
   */
  mayDescend(depth: number, size: number): boolean {
    if (depth >= this.stackEnd) return false;
    if (size >= this.nextCycleCheck) {
      this.nextCycleCheck = size * 2;
      return false;
    }
    this.recursionEnd = depth + 1;
    return true;
  }

  /** Stops before a value, which is the first thing to be written on resuming. */
  postpone(value: unknown, depth: number, key: unknown, unvisited = value): true {
    const children = [[NO_STEP, value, key] as Child].values();
    return this.suspend({ source: undefined, children, depth, step: NO_STEP, unvisited });
  }

  suspend(rest: Continuation): true {
    this.unwound.push(rest);
    return true;
  }

  fail(error: unknown): true {
    this.failure = [error];
    return true;
  }

  /** Writes the children of a container for which no faster loop is worth having. */
  nest(source: unknown, children: Children, depth: number, unvisited?: unknown): boolean {
    return this.drain({ source, children, depth, step: NO_STEP, unvisited });
  }

  /** As `nest`, for one child or none. Most sources give that for each row, and an iterator would cost as much as a small row. */
  private nestOne(child: Child, depth: number): boolean {
    if (child === undefined || !this.visitChild(child, depth)) return false;
    return this.suspend({ source: undefined, children: [].values(), depth, step: child[0] });
  }

  private visitChild(child: NonNullable<Child>, depth: number): boolean {
    return this.visit(child[1], depth, child.length > 2 ? child[2] : child[0]);
  }

  /** Drops the value under way, and closes the iterators that it had opened. */
  abandon(reason: unknown): void {
    this.onAbandon?.(reason);
    this.failure = undefined;
    this.sources.clear();
    for (const { children } of this.stack.splice(0).reverse()) {
      try {
        children.return?.();
      } catch {
        // As in a `for…of` loop, the first error is the one to report.
      }
    }
  }

  private drain(rest: Continuation): boolean {
    try {
      for (;;) {
        rest.step = NO_STEP;
        const { done, value: next } = rest.children.next();
        if (done) return false;
        if (!next) break;
        rest.step = next[0];
        if (this.visitChild(next, rest.depth)) break;
      }
    } catch (error) {
      this.fail(error);
    }
    return this.suspend(rest);
  }

  /** Stacks what was unwound, and throws if that was for a failure or shows a cycle. */
  private finishStop(): boolean {
    const { stack, sources } = this;
    let { failure } = this;
    let pathLength = Infinity;
    for (const rest of this.unwound.splice(0).reverse()) {
      if (sources.has(rest.source) && pathLength > stack.length) {
        pathLength = stack.length;
        failure = [new BedError('unsupported-value', CONTAINS_ITSELF)];
      }
      if (rest.source) sources.add(rest.source);
      stack.push(rest);
    }
    if (!failure) return !stack.length;

    const [error] = failure;
    const steps = stack.slice(0, pathLength).map((rest) => rest.step);
    const path = steps.filter((step) => step !== NO_STEP);
    this.abandon(error);
    // An error that has a place already comes from a source, such as a decoder upstream.
    const isOwn = error instanceof BedError && error.offset === undefined;
    throw isOwn ? new BedError(error.code, error.reason, { path: [...path, ...error.path] }) : error;
  }
}
