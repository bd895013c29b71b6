// The half of the state machine that sees no bytes. It keeps the stack, tells keys from values, checks
// for duplicates, enforces the limits, and calls the handler.

import { overLimit } from '../limits/ledger.js';
import { BedError, type Fail } from '../model/errors.js';
import type { LimitName, Settings } from '../model/options.js';
import { type BedHandler, isTextKind, type KeyKind, type ValueKind } from '../model/tokens.js';
import type { BedLink } from '../model/values.js';
import { type Builder, createAssembler, DUPLICATE_KEY, listKeys } from './assembler.js';
import { CanonicalCheck } from './canonical.js';
import { type Budget, Frame, type FrameType, KEY_OVERHEAD, type Parts } from './frame.js';
import { delimited, identityOf, identityOfContainer } from './identity.js';

export abstract class Structure {
  frame = new Frame(undefined, 'message', 1, 0, 0, undefined);
  /** The offset of the current item's lead byte. */
  start = 0;
  messages = 0;
  /** What counts toward `maxMessageBytes` and `maxKeyBytes` so far. */
  messageBytes = 0;
  held = 0;
  protected heldBeforeItem = 0;
  /** The budget of the value that the current item is part of, if one is being built. */
  budget: Budget | undefined = undefined;
  /** Receives tokens: the caller's handler, or the assembler of a key that is a container. */
  protected handler: BedHandler;
  private builtKey: unknown;
  protected readonly canonical: CanonicalCheck | undefined;

  readonly fail: Fail = (code, reason, cause) => {
    throw new BedError(code, reason, { offset: this.start, path: this.path(), ...(cause ? { cause } : {}) });
  };

  constructor(
    readonly outerHandler: BedHandler,
    readonly settings: Settings,
    /** The handler again, if it builds values. */
    readonly builder?: Builder,
  ) {
    this.handler = outerHandler;
    this.canonical = settings.canonical ? new CanonicalCheck(settings, this.fail) : undefined;
    if (builder) builder.fail = this.fail;
  }

  private path(): unknown[] {
    const steps = [];
    for (let { frame } = this; frame.parent; frame = frame.parent) {
      // What lies within a key has no path of its own.
      if (frame.atKey) steps.length = 0;
      else if (frame.type === 'map') steps.push(frame.key);
      else if (frame.type !== 'parts' && frame.type !== 'tag') steps.push(frame.index);
    }
    return steps.reverse();
  }

  protected overLimit(name: LimitName): never {
    return this.fail('limit', overLimit(this.settings, name));
  }

  /** Call once as an item starts. `isSkipped` means that a builder would leave it out. */
  protected begin(offset: number, isSkipped: boolean): void {
    const { frame } = this;
    this.start = offset;
    this.heldBeforeItem = this.held;
    this.budget = frame.budget;
    if (frame.size < 0) this.claimItems(1);
    if (isSkipped && !frame.comparesNext()) this.budget = undefined;
    else if (!this.budget && !frame.atKey && this.builder?.wantsNext()) this.budget = this.newBudget();
  }

  private newBudget(): Budget {
    return { bytes: this.settings.maxValueBytes, items: this.settings.maxValueItems };
  }

  /** Counts `size` bytes against the limits, and checks that at least `promised` more would fit. */
  protected claim(size: number, promised = 0): void {
    const { budget } = this;
    this.messageBytes += size;
    if (this.messageBytes + promised > this.settings.maxMessageBytes) this.overLimit('maxMessageBytes');
    if (budget) {
      budget.bytes -= size;
      if (budget.bytes < promised) this.overLimit('maxValueBytes');
    }
  }

  private claimItems(count: number): void {
    if (!this.budget) return;
    this.budget.items -= count;
    if (this.budget.items < 0) this.overLimit('maxValueItems');
  }

  protected hold(size: number, promised = 0): void {
    this.held += size;
    if (this.held + promised > this.settings.maxKeyBytes) this.overLimit('maxKeyBytes');
  }

  /** Refuses a container whose header is enough to show that it breaks a limit. */
  protected checkSize(type: FrameType, size: number): void {
    const { frame, settings } = this;
    if (frame.depth >= settings.maxDepth) this.overLimit('maxDepth');
    if (this.budget && size > this.budget.items) this.overLimit('maxValueItems');
    this.claim(0, size);
    if (type === 'map' && settings.duplicateKeys === 'error') this.hold(0, size * KEY_OVERHEAD);
    if (frame.comparesNext()) this.hold(0, size);
  }

  /** Pushes a container, whose start token the caller then sends to `handler`. A list has size -1. */
  protected open(type: FrameType, size: number): void {
    const { frame: parent, settings } = this;
    const known = Math.max(size, 0);
    // A key is built whether or not its value is.
    if (parent.atKey) this.budget ??= this.newBudget();
    this.checkSize(type, known);
    this.claimItems(known);
    if (parent.comparesNext()) this.canonical?.record(size, type as KeyKind, parent.atKey);
    this.frame = new Frame(parent, type, size, this.start, this.held, this.budget);
    if (parent.atKey) {
      // Tokens report everything, so nothing is skipped here. Refusals were made before.
      const keyAssembler = createAssembler(
        (key) => {
          this.builtKey = key;
        },
        { ...settings, lists: 'keep', unknownExtensions: 'keep' },
      );
      keyAssembler.fail = this.fail;
      this.frame.outerHandler = this.handler;
      this.handler = keyAssembler;
    }
  }

  /** Sends the next `count` scalars to `parts` rather than to the handler. */
  protected gather(count: number, parts: Parts): void {
    this.frame = new Frame(this.frame, 'parts', count, this.start, this.held, this.budget);
    this.frame.parts = parts;
  }

  protected abstract restart(): void;

  /** Pops the top frame, which is complete. */
  protected close(): void {
    const { frame } = this;
    const { parent } = frame;
    if (!parent) {
      frame.index = this.messageBytes = 0;
      this.messages++;
      if (this.settings.symbolScope === 'message') this.restart();
      this.handler.messageEnd?.();
      return;
    }
    this.frame = parent;
    this.start = frame.offset;
    if (frame.parts) {
      frame.parts.finish();
      return;
    }
    this.handler.end?.();
    if (frame.outerHandler) {
      this.handler = frame.outerHandler;
      if (frame.type === 'list') listKeys.add(this.builtKey as object);
      this.key(
        this.builtKey,
        frame.type === 'list' ? 'array' : (frame.type as KeyKind),
        identityOfContainer(frame),
      );
    } else if (parent.identities) {
      this.remember(identityOfContainer(frame));
      this.advance();
    } else {
      this.held = frame.heldBefore;
      this.advance();
    }
  }

  protected scalar(value: unknown, kind: KeyKind): void {
    const { frame, handler } = this;
    if (frame.parts) {
      frame.parts.add(value, kind);
      frame.index++;
      return;
    }
    if (frame.comparesNext()) this.canonical?.record(value, kind, frame.atKey);
    if (frame.atKey) {
      const isFree = this.settings.duplicateKeys === 'last' && isTextKind(kind) && !frame.identities;
      this.key(value, kind, isFree ? undefined : identityOf(value, kind, frame.owner));
      return;
    }
    if (frame.identities) this.remember(identityOf(value, kind, frame.owner));
    if (kind === 'link') handler.link?.((value as BedLink).href, (value as BedLink).rel);
    else handler.value?.(value, kind as ValueKind);
    this.advance();
  }

  /** A key without an identity is not checked, and so is not held. */
  protected key(value: unknown, kind: KeyKind, identity: string | undefined): void {
    const { frame } = this;
    const keepsLast = this.settings.duplicateKeys === 'last';
    let token: [unknown, KeyKind] = [value, kind];
    this.canonical?.endKey(frame);
    frame.atKey = false;
    frame.key = value;
    if (identity === undefined) {
      this.held = this.heldBeforeItem;
    } else {
      frame.identities?.push(delimited(identity));
      this.hold(KEY_OVERHEAD);
      frame.seen ??= new Map();
      // A repeat is reported as the very key that came first, so that a `Map` overwrites its entry.
      if (!frame.seen.has(identity)) frame.seen.set(identity, keepsLast ? token : undefined);
      else token = frame.seen.get(identity) ?? this.fail('duplicate-key', DUPLICATE_KEY);
    }
    this.handler.key?.(...token);
  }

  /** Notes the identity of an item in a container that is to be compared. */
  protected remember(identity: string): void {
    const identities = this.frame.identities as string[];
    identities.push((this.frame.type === 'map' ? identities.pop() : '') + delimited(identity));
  }

  /** Call when a value is complete. */
  advance(): void {
    const { frame } = this;
    frame.index++;
    frame.atKey = frame.type === 'map';
  }
}
