// The values of `context` and `trailers`.
//
// The tokens of each are copied into a message of its own. Callers get what that message
// decodes as, so a read that was resumed gives just what a whole read does, whatever the options and codecs.
import { decodeAll } from '../../core/decode/parser.js';
import { Selector } from '../../core/decode/select/selector.js';
import { tokenParser } from '../../core/decode/wiring.js';
import type { Ledger } from '../../core/limits/ledger.js';
import { quote } from '../../core/model/errors.js';
import { type DecodeOptions, resolveOptions } from '../../core/model/options.js';
import { compareBytes } from '../../core/wire/bytes.js';
import { type Named, type Paths, pathText, type RowPath } from './paths.js';
import { refuseCheckpoint, type SavedValue } from './saved-state.js';
import { COPY_LIMITS, ValueCopy } from './value-copy.js';

export type Values = Record<string, unknown>;

interface Slot extends Named {
  bytes: Uint8Array | undefined;
  value: unknown;
  /** Whether a row has come in its scope, so that it is too late for the value. */
  isUsed: boolean;
  /** Set for a trailer that the checkpoint was not made with, and that may therefore have gone by. */
  mayBeMissed: boolean;
}

/** The context of one set of rows. */
interface SetContext {
  slots: Slot[];
  /** The values for its latest row, and their bytes. */
  values: Values | undefined;
  bytes: Slot['bytes'][];
  /** What `changes` was then. While it stays so, the values are those of the next row too. */
  changes: number;
}

const areSame = (left: Uint8Array | undefined, right: Uint8Array | undefined) =>
  left === right || (!!left && !!right && compareBytes(left, right) === 0);

const valuesOf = (slots: Slot[]): Values =>
  Object.fromEntries(slots.filter(({ bytes }) => bytes).map(({ name, value }) => [name, value]));

export class NamedValues {
  /** Takes the tokens of each value, before `keepCopied` is called. */
  readonly copy: ValueCopy;
  private readonly slots: Slot[];
  private readonly contextSlots: Slot[];
  private readonly contexts: SetContext[];
  /** How often any value of a context has been filled or forgotten. */
  private changes = 0;
  private readonly reading: DecodeOptions;

  constructor(
    { sets, named }: Paths,
    private readonly ledger: Ledger,
  ) {
    const { profile, integers, exact, validateDates, duplicateKeys, lists, unknownExtensions } =
      ledger.settings;
    this.reading = {
      ...COPY_LIMITS,
      profile,
      integers,
      exact,
      validateDates,
      duplicateKeys,
      lists,
      unknownExtensions,
    };
    this.copy = new ValueCopy(ledger.settings, () => ledger.budget !== undefined);
    this.slots = named.map((each) => ({
      ...each,
      bytes: undefined,
      value: undefined,
      isUsed: false,
      mayBeMissed: false,
    }));
    this.contextSlots = this.slots.filter(({ role }) => role === 'context');
    this.contexts = sets.map((set) => ({
      slots: this.contextSlots.filter((slot) => (slot.set ?? set) === set),
      values: undefined,
      bytes: [],
      changes: -1,
    }));
  }

  /** Forgets the context that belonged to the last group at this depth. */
  startGroup(depth: number): void {
    for (const slot of this.contextSlots) {
      if (slot.sharedSteps !== depth) continue;
      slot.bytes = undefined;
      slot.isUsed = false;
      this.changes++;
    }
  }

  /** Keeps the value that has been copied, or a part of it, for each path that leads to it or into it. */
  keepCopied(texts: string[], depth: number): void {
    const whole = this.copy.take();
    for (const slot of this.slots) {
      if (!texts.includes(slot.text)) continue;
      const bytes =
        slot.steps.length === depth ? whole : this.partOf(whole, pathText(slot.steps.slice(depth)));
      if (!bytes) continue;
      if (slot.isUsed)
        this.refuse(slot, 'comes after its rows; write it before them, or read it with trailers');
      try {
        this.fill(slot, bytes);
      } catch (cause) {
        this.ledger.fail(
          'unsupported-value',
          `The ${slot.role} ${quote(slot.name)} cannot be built; see the cause`,
          cause,
        );
      }
    }
  }

  private partOf(whole: Uint8Array, select: string): Uint8Array | undefined {
    const settings = resolveOptions(this.reading);
    const copy = new ValueCopy(settings, () => true);
    let part: Uint8Array | undefined;
    tokenParser(new Selector(select, copy.handler, () => (part = copy.take())), settings).read(whole);
    return part;
  }

  private fill(slot: Slot, bytes: Uint8Array): void {
    const values = [...decodeAll(bytes, this.reading)];
    // A list or an extension that is to be skipped gives no value.
    slot.bytes = values.length ? bytes : undefined;
    slot.value = values[0];
    if (slot.role === 'context') this.changes++;
  }

  private refuse({ role, name }: Slot, problem: string): never {
    return this.ledger.fail('unsupported-value', `The ${role} ${quote(name)} ${problem}`);
  }

  /** Call for each row. It gives the same object for as long as the set is the same and the values stay equal. */
  contextOfRow(set: RowPath): Values {
    const context = this.contexts[set.index];
    if (context.changes !== this.changes) this.renew(context);
    return context.values as Values;
  }

  private renew(context: SetContext): void {
    const { slots } = context;
    for (const slot of slots) {
      if (!slot.bytes && !slot.isOptional)
        this.refuse(slot, 'is missing or late; write it before its rows, or make it optional');
      slot.isUsed = true;
    }
    if (!context.values || slots.some(({ bytes }, index) => !areSame(bytes, context.bytes[index])))
      context.values = valuesOf(slots);
    // Even equal bytes take the place of the old ones, so that each value is compared only once.
    context.bytes = slots.map(({ bytes }) => bytes);
    context.changes = this.changes;
  }

  /** Call at the end of the input. */
  trailers(): Values {
    const slots = this.slots.filter(({ role }) => role === 'trailer');
    for (const slot of slots.filter(({ bytes }) => !bytes)) {
      if (slot.mayBeMissed)
        refuseCheckpoint(`was made without the trailer ${quote(slot.name)}, which does not follow it`);
      if (!slot.isOptional) this.refuse(slot, 'is missing; check its path, or make it optional');
    }
    return valuesOf(slots);
  }

  save(): SavedValue[] {
    return this.slots
      .filter(({ bytes, mayBeMissed }) => bytes || !mayBeMissed)
      .map(({ role, text, bytes = null, isUsed, set }) => ({
        role,
        path: text,
        bytes,
        isUsed,
        set: set?.name,
      }));
  }

  restore(values: SavedValue[]): void {
    for (const slot of this.slots) {
      const saved = values.find(
        ({ role, path, set }) => role === slot.role && path === slot.text && set === slot.set?.name,
      );
      if (!saved && slot.role === 'context')
        refuseCheckpoint(`was made without the context ${quote(slot.name)}`);
      slot.mayBeMissed = !saved;
      slot.isUsed = slot.role === 'context' && !!saved?.isUsed;
      if (saved?.bytes) this.fill(slot, saved.bytes);
    }
  }
}
