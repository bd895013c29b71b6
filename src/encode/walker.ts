// Walks a value by recursion, but can stop anywhere and go on later.
//
// A method returns true to stop: because enough is written, a source must be awaited, the call stack is
// deep, or something threw. Each container that is unwound leaves a `Rest`, and `run` resumes those from
// the inside out. So no depth overflows the stack, and nothing is read or written twice.
import { BedError } from '../model/errors.js';
import { overLimit } from '../model/options.js';
import { SymbolOutput } from '../wire/symbol-output.js';

/** The step of a child that adds nothing to the path. */
export const NO_STEP = Symbol();

/** A child with its key or index, or undefined to stop for now. */
export type Child = [step: unknown, child: unknown] | undefined;

/** Yields a container's children, and writes any bytes between them. */
export type Children = IterableIterator<Child, void>;

export interface Rest {
  /** The container, by which a cycle is recognised. */
  source: unknown;
  children: Children;
  /** The depth of the children. */
  depth: number;
  /** The key or index of the child under way. */
  step: unknown;
  /** Children not yet begun, for finding the sources that must be closed if the walk is abandoned. */
  unvisited?: unknown;
}

const MOST_RECURSION = 64;

export abstract class Walker extends SymbolOutput {
  /** The walk stops between values once `pos` gets here. */
  stopAt = 2 ** 30 - 1;
  /** The depth at which to stop recursing. */
  protected recursionEnd = 0;
  protected failure: [error: unknown] | undefined;
  /** Called while `stack` still holds what is being abandoned. */
  onAbandon: ((reason: unknown) => void) | undefined;
  /** Outermost first. */
  readonly stack: Rest[] = [];
  /** Innermost first. */
  private readonly unwound: Rest[] = [];
  private readonly sources = new Set<unknown>();

  /** Writes a value that lies within `depth` containers. Never throws. */
  protected abstract value(value: unknown, depth: number): boolean;

  /** Starts on a value. Returns true if it is complete. */
  begin(value: unknown, depth = 0): boolean {
    this.recursionEnd = depth + MOST_RECURSION;
    return !this.value(value, depth) || this.settleStop();
  }

  /** Goes on until the next stop. Returns true if the value is complete. */
  resume(): boolean {
    const rest = this.stack.pop() as Rest;
    this.sources.delete(rest.source);
    this.recursionEnd = rest.depth + MOST_RECURSION;
    return this.drain(rest) ? this.settleStop() : !this.stack.length;
  }

  /** Writes all of a value. */
  whole(value: unknown, depth?: number): void {
    for (let isDone = this.begin(value, depth); !isDone; ) isDone = this.resume();
  }

  /** Stacks what was unwound, and throws if that was for a failure or shows a cycle. */
  private settleStop(): boolean {
    const { stack, sources } = this;
    let { failure } = this;
    let pathLength = Infinity;
    for (const rest of this.unwound.splice(0).reverse()) {
      if (sources.has(rest.source) && pathLength > stack.length) {
        pathLength = stack.length;
        failure = [new BedError('unsupported-value', 'A value contains itself')];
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

  protected suspend(rest: Rest): true {
    this.unwound.push(rest);
    return true;
  }

  /** Call before a container's header. */
  enter(depth: number): void {
    if (depth >= this.settings.maxDepth) throw new BedError('limit', overLimit(this.settings, 'maxDepth'));
  }

  /** Writes the children of a container for which no faster loop is worth having. */
  nest(source: unknown, children: Children, depth: number, unvisited?: unknown): boolean {
    return this.drain({ source, children, depth, step: NO_STEP, unvisited });
  }

  private drain(rest: Rest): boolean {
    try {
      for (;;) {
        rest.step = NO_STEP;
        const { done, value: next } = rest.children.next();
        if (done) return false;
        if (!next) break;
        rest.step = next[0];
        if (this.value(next[1], rest.depth)) break;
      }
    } catch (error) {
      this.failure = [error];
    }
    return this.suspend(rest);
  }
}
