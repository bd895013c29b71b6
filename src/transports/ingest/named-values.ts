// The values of `context` and `trailers`.
//
// Each is kept as a message of its own, with the types that it had on the wire. Callers get what that message
// decodes as, so a read that was resumed gives just what a whole read does, whatever the options and codecs.
import { SKIPPED, ValueBuilder } from '../../core/decode/build/value-builder.js';
import { decodeAll } from '../../core/decode/parser.js';
import { encode } from '../../core/encode/encode.js';
import { type Fail, quote } from '../../core/model/errors.js';
import { DEFAULTS, type DecodeOptions, type Settings, UNLIMITED_READING } from '../../core/model/options.js';
import { withoutCodecs } from '../../core/model/profile.js';
import { compareBytes } from '../../core/wire/bytes.js';
import { type Named, pathText } from './paths.js';
import { refuseCheckpoint, type SavedValue } from './saved-state.js';

export type Values = Record<string, unknown>;

/** Each value met the caller's limits as it was read. Those on what ids stand for still guard a checkpoint. */
const LIMITS = {
  ...UNLIMITED_READING,
  maxCacheBytes: DEFAULTS.maxCacheBytes,
  maxExpansion: DEFAULTS.maxExpansion,
};
const AS_ON_THE_WIRE = { exact: true, integers: 'auto', lists: 'keep', unknownExtensions: 'keep' } as const;

interface Slot extends Named {
  bytes: Uint8Array | undefined;
  value: unknown;
  /** Whether a row has come in its scope, so that it is too late for the value. */
  isUsed: boolean;
  /** Set for a trailer that the checkpoint was not made with, and that may therefore have gone by. */
  mayBeMissed: boolean;
}

const areSame = (left: Uint8Array | undefined, right: Uint8Array | undefined) =>
  left === right || (!!left && !!right && compareBytes(left, right) === 0);

const valuesOf = (slots: Slot[]): Values =>
  Object.fromEntries(slots.filter(({ bytes }) => bytes).map(({ name, value }) => [name, value]));

export class NamedValues {
  /** Takes the tokens of each value, before `keepBuilt` is called. */
  readonly builder: ValueBuilder;
  private built: unknown = SKIPPED;
  private readonly slots: Slot[];
  private readonly contextSlots: Slot[];
  /** The context of the latest row, its bytes, and whether they are known to be those of the next row too. */
  private context: Values | undefined = undefined;
  private contextBytes: Slot['bytes'][] = [];
  private isCurrent = false;
  private readonly reading: DecodeOptions;

  constructor(
    named: Named[],
    private readonly settings: Settings,
    private readonly fail: Fail,
  ) {
    const { profile, integers, exact, validateDates, unknownExtensions } = settings;
    this.reading = { ...LIMITS, profile, integers, exact, validateDates, unknownExtensions };
    this.slots = named.map((each) => ({
      ...each,
      bytes: undefined,
      value: undefined,
      isUsed: false,
      mayBeMissed: false,
    }));
    this.contextSlots = this.slots.filter(({ role }) => role === 'context');
    const onValue = (value: unknown) => {
      this.built = value;
    };
    const building = {
      ...settings,
      ...AS_ON_THE_WIRE,
      lists: settings.lists,
      profile: withoutCodecs(profile),
    };
    this.builder = new ValueBuilder(onValue, building, fail);
  }

  /** Forgets the context that belonged to the last group at this depth. */
  startGroup(depth: number): void {
    for (const slot of this.contextSlots) {
      if (slot.sharedSteps !== depth) continue;
      slot.bytes = undefined;
      slot.isUsed = this.isCurrent = false;
    }
  }

  /** Keeps the value that has been built, or a part of it, for each path that leads to it or into it. */
  keepBuilt(texts: string[], depth: number): void {
    const { built } = this;
    this.built = SKIPPED;
    if (built === SKIPPED) return;
    const whole = this.encoded(built);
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
        this.fail(
          'unsupported-value',
          `The ${slot.role} ${quote(slot.name)} cannot be built; see the cause`,
          cause,
        );
      }
    }
  }

  private encoded(value: unknown): Uint8Array {
    return encode(value, { ...LIMITS, profile: this.settings.profile });
  }

  private partOf(whole: Uint8Array, select: string): Uint8Array | undefined {
    const profile = withoutCodecs(this.settings.profile);
    const parts = [...decodeAll(whole, { ...this.reading, ...AS_ON_THE_WIRE, profile, select })];
    return parts.length ? this.encoded(parts[0]) : undefined;
  }

  private fill(slot: Slot, bytes: Uint8Array): void {
    const values = [...decodeAll(bytes, this.reading)];
    // An extension that is to be skipped gives no value.
    slot.bytes = values.length ? bytes : undefined;
    slot.value = values[0];
    if (slot.role === 'context') this.isCurrent = false;
  }

  private refuse({ role, name }: Slot, problem: string): never {
    return this.fail('unsupported-value', `The ${role} ${quote(name)} ${problem}`);
  }

  /** Call for each row. It gives the same object for as long as the values stay equal. */
  contextOfRow(): Values {
    if (!this.isCurrent) this.renewContext();
    return this.context as Values;
  }

  private renewContext(): void {
    const { contextSlots, contextBytes } = this;
    for (const slot of contextSlots) {
      if (!slot.bytes && !slot.isOptional)
        this.refuse(slot, 'is missing or late; write it before its rows, or make it optional');
      slot.isUsed = true;
    }
    if (!this.context || contextSlots.some(({ bytes }, index) => !areSame(bytes, contextBytes[index]))) {
      this.context = valuesOf(contextSlots);
      this.contextBytes = contextSlots.map(({ bytes }) => bytes);
    }
    this.isCurrent = true;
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
      .map(({ role, text, bytes = null, isUsed }) => ({ role, path: text, bytes, isUsed }));
  }

  restore(values: SavedValue[]): void {
    for (const slot of this.slots) {
      const saved = values.find(({ role, path }) => role === slot.role && path === slot.text);
      if (!saved && slot.role === 'context')
        refuseCheckpoint(`was made without the context ${quote(slot.name)}`);
      slot.mayBeMissed = !saved;
      slot.isUsed = slot.role === 'context' && !!saved?.isUsed;
      if (saved?.bytes) this.fill(slot, saved.bytes);
    }
  }
}
