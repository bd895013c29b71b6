// The half of the parser that sees no bytes. It keeps the stack, tells keys from values, checks for
// duplicates, and calls the handler.
import type { Name } from '../../caches/names.js';
import { firstShape } from '../../caches/shapes.js';
import { KEY_OVERHEAD, type Ledger } from '../../limits/ledger.js';
import { BedError, type BedErrorCode, type Fail } from '../../model/errors.js';
import type { Settings } from '../../model/options.js';
import { type BedHandler, isTextKind, type KeyKind, type ValueKind } from '../../model/tokens.js';
import type { BedLink } from '../../model/value-classes.js';
import { markListKey } from '../../tokens/list-keys.js';
import { refusedBy } from '../build/extensions.js';
import { DUPLICATE_KEY, ValueBuilder } from '../build/value-builder.js';
import type { CanonicalCheck } from './canonical.js';
import { Frame, type FrameDriver, type FrameType, type Parts } from './frame.js';
import { delimited, identityOf, identityOfContainer } from './key-identity.js';

export class Nesting {
  frame = new Frame(undefined, 'message', 1, 0, 0, undefined);
  /** The offset of the current item's lead byte. */
  start = 0;
  /** The offset at which the last whole message ended. */
  messageStart = 0;
  /** While a cached value is read again: the offset of its id, which errors give in place of `start`. */
  private standInStart: number | undefined = undefined;
  private keyBytesBeforeItem = 0;
  private builtKey: unknown = undefined;
  private readonly settings: Settings;
  private readonly keepsLast: boolean;

  /**
   * V8 makes a function that is assigned straight to a property in old space. From there it would keep the
   * parser, and all that it has built, alive until a full collection. A bound function is made in young space.
   */
  readonly fail: Fail = this.raise.bind(this);

  constructor(
    /** Receives tokens: the caller's handler, or the builder of a key that is a container. */
    public handler: BedHandler,
    private readonly ledger: Ledger,
    private readonly canonical: CanonicalCheck | undefined,
    /** Whether a container is known to be built only if it has a budget. Anyone else may be building any. */
    private readonly knowsWhatIsBuilt: boolean,
  ) {
    this.settings = ledger.settings;
    this.keepsLast = this.settings.duplicateKeys === 'last';
  }

  private raise(code: BedErrorCode, reason: string, cause?: unknown): never {
    const place = {
      offset: this.standInStart ?? this.start,
      messageOffset: this.messageStart,
      path: this.path(),
    };
    throw new BedError(code, reason, cause ? { ...place, cause } : place);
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

  /** Call once as a key or a value starts. */
  begin(offset: number): void {
    const { frame, ledger } = this;
    this.beginOwnPart(offset);
    this.keyBytesBeforeItem = ledger.keyBytes;
    // An array's items were charged at its header.
    if (frame.size < 0) ledger.chargeItems(1);
  }

  /** Call before bytes that belong to the open container, and to no one item of it. */
  beginOwnPart(offset: number): void {
    this.start = offset;
    if (this.ledger.budget !== this.frame.budget) this.ledger.useBudget(this.frame.budget);
  }

  /** Has errors give the place of the current item, until the function that this returns is called. */
  holdPlace(): () => void {
    const { standInStart } = this;
    this.standInStart ??= this.start;
    return () => {
      this.standInStart = standInStart;
    };
  }

  /** Refuses a container whose header is enough to show that it breaks a limit. */
  checkHeader(type: FrameType, size: number): void {
    const { frame, ledger } = this;
    ledger.checkDepth(frame.depth);
    ledger.chargeItems(0, size);
    ledger.chargeBytes(0, size);
    if (type === 'map' && !this.keepsLast) ledger.chargeKeys(0, size * KEY_OVERHEAD);
    if (frame.comparesNext()) ledger.chargeKeys(0, size);
  }

  /** Opens a map. Its keys are not in the input if they are `implied`. */
  openMap(size: number, implied?: readonly Name[], driver?: FrameDriver): void {
    this.open('map', size, driver);
    this.frame.impliedKeys = implied;
    this.handler.mapStart?.(size);
  }

  /** Opens an array, or a list if the size is -1. */
  openSequence(size: number, driver?: FrameDriver): void {
    if (size < 0 && this.settings.lists === 'error') this.fail('unsupported-value', refusedBy('lists'));
    this.open(size < 0 ? 'list' : 'array', size, driver);
    if (size < 0) this.handler.listStart?.();
    else this.handler.arrayStart?.(size);
  }

  /** Pushes a container, whose start token the caller then sends to `handler`. A list has size -1. */
  open(type: FrameType, size: number, driver?: FrameDriver): void {
    const { frame: parent, ledger } = this;
    const known = Math.max(size, 0);
    // A key is built whether or not its value is.
    if (parent.atKey) ledger.beginValue();
    this.checkHeader(type, known);
    ledger.chargeItems(known);
    if (parent.comparesNext()) this.canonical?.record(size, type as KeyKind, parent.atKey);
    this.pushWithin(type, size).driver = driver;
    if (parent.atKey) this.buildKey();
  }

  private pushWithin(type: FrameType, size: number): Frame {
    const { frame: parent } = this;
    const frame = this.push(type, size);
    if (parent.comparesNext()) frame.compareWithin(parent);
    else if (type === 'set') frame.identities = [];
    return frame;
  }

  /** Pushes a frame with no checks, and with nothing to compare. */
  push(type: FrameType, size: number): Frame {
    this.frame = new Frame(this.frame, type, size, this.start, this.ledger.keyBytes, this.ledger.budget);
    return this.frame;
  }

  /**
   * A key is one token, so the tokens within a container key go to a builder. The `skip` options do not apply within a
   * key.
   */
  private buildKey(): void {
    const onKey = (key: unknown) => {
      this.builtKey = key;
    };
    this.frame.outerHandler = this.handler;
    this.handler = new ValueBuilder(
      onKey,
      { ...this.settings, lists: 'keep', unknownExtensions: 'keep' },
      this.fail,
    );
  }

  /** Sends the next `count` scalars to `parts` rather than to the handler. */
  gather(count: number, parts: Parts): void {
    this.pushWithin('parts', count).parts = parts;
  }

  /** Pops the top frame, which is complete and is not the message's. */
  close(): void {
    const { frame } = this;
    const parent = frame.parent as Frame;
    this.frame = parent;
    this.start = frame.offset;
    if (frame.parts !== undefined) {
      frame.parts.finish();
      return;
    }
    this.handler.end?.();
    if (frame.outerHandler !== undefined) {
      this.handler = frame.outerHandler;
      if (frame.type === 'list') markListKey(this.builtKey as unknown[]);
      const kind = frame.type === 'list' ? 'array' : (frame.type as KeyKind);
      this.key(this.builtKey, kind, identityOfContainer(frame));
      return;
    }
    if (parent.identities !== undefined) this.remember(identityOfContainer(frame));
    else this.ledger.releaseKeys(frame.keyBytesBefore);
    this.advance();
  }

  /** Takes a key or a value that is not a container. */
  scalar(value: unknown, kind: KeyKind): void {
    const { frame } = this;
    if (frame.parts !== undefined) {
      frame.parts.add(value, kind);
      frame.index++;
      return;
    }
    if (frame.comparesNext()) {
      this.canonical?.record(value, kind, frame.atKey);
      if (frame.atKey) {
        this.key(value, kind, this.holdsKey(frame, kind) ? identityOf(value, kind, frame) : undefined);
        return;
      }
      this.remember(identityOf(value, kind, frame));
    }
    if (kind === 'link') this.handler.link?.((value as BedLink).href, (value as BedLink).rel);
    else this.handler.value?.(value, kind as ValueKind);
    this.advance();
  }

  /**
   * Under `duplicateKeys: 'last'` a key is held only so that a repeat replaces it in a `Map`. Text needs no such
   * help, and neither do the usual ids in a map that is not being built.
   */
  private holdsKey(frame: Frame, kind: KeyKind): boolean {
    if (!this.keepsLast || frame.identities !== undefined) return true;
    const isId = kind === 'integer' || kind === 'uuid' || kind === 'binary';
    return !isTextKind(kind) && !(isId && this.knowsWhatIsBuilt && frame.budget === undefined);
  }

  /**
   * Takes a key that is a symbol, if the map's keys so far follow the tree of shapes, and so are known to be
   * distinct. Otherwise it does nothing, and returns false. The frame must be plain.
   */
  followShape(frame: Frame, name: Name): boolean {
    const { ledger } = this;
    const shape =
      frame.shape !== undefined ? frame.shape.with(name) : frame.index === 0 ? firstShape(name) : undefined;
    const size = name.size + KEY_OVERHEAD;
    if (shape === undefined || size > ledger.keyRoom() || this.canonical?.isInOrder(shape) === false)
      return false;
    // Under `duplicateKeys: 'last'` a text key is not held, since a repeat is no fault.
    if (this.keepsLast === false) ledger.chargeKeys(size);
    frame.shape = shape;
    frame.atKey = false;
    this.handler.key?.(shape.key, 'symbol');
    return true;
  }

  /** Takes any key. One without an identity is not checked, and so is not held. */
  private key(value: unknown, kind: KeyKind, identity: string | undefined): void {
    const { frame } = this;
    let token: [unknown, KeyKind] = [value, kind];
    this.endItem(frame);
    this.canonical?.endKey(frame);
    frame.atKey = false;
    // From here on the tree of shapes cannot vouch for the keys, so those that it had are held by identity.
    if (frame.shape && !this.keepsLast)
      frame.seen = new Map(frame.shape.keys().map((key) => [identityOf(key, 'symbol', frame), undefined]));
    frame.shape = undefined;
    frame.keyWithoutShape = value;
    if (identity === undefined) {
      this.ledger.releaseKeys(this.keyBytesBeforeItem);
    } else {
      frame.identities?.push(delimited(identity));
      // A repeat is reported as the very key that came first, so that a `Map` overwrites its entry.
      const seen = this.holdKey(frame);
      if (!seen.has(identity)) seen.set(identity, this.keepsLast ? token : undefined);
      else token = seen.get(identity) ?? this.fail('duplicate-key', DUPLICATE_KEY);
    }
    this.handler.key?.(token[0], token[1]);
  }

  /** Charges for one more key or member, and returns the identities of those before it. */
  private holdKey(frame: Frame): NonNullable<Frame['seen']> {
    this.ledger.chargeKeys(KEY_OVERHEAD);
    frame.seen ??= new Map();
    return frame.seen;
  }

  /** Notes the identity of an item in a container that is to be compared. */
  private remember(identity: string): void {
    const { frame } = this;
    const identities = frame.identities as string[];
    if (frame.type === 'set') {
      const seen = this.holdKey(frame);
      if (seen.has(identity)) {
        if (this.keepsLast) return;
        this.fail('duplicate-key', DUPLICATE_KEY);
      }
      seen.set(identity, undefined);
    }
    identities.push((frame.type === 'map' ? identities.pop() : '') + delimited(identity));
  }

  /** Call when a value is complete. */
  advance(): void {
    const { frame } = this;
    this.endItem(frame);
    frame.advance();
  }

  private endItem(frame: Frame): void {
    while (frame.afterItem !== undefined) frame.afterItem();
  }
}

/** For a handler that refuses a container at its start token. The error has the container's path, not its first item's. */
export function refuseContainer(nesting: Nesting, code: BedErrorCode, reason: string): never {
  nesting.frame = nesting.frame.parent ?? nesting.frame;
  return nesting.fail(code, reason);
}
