// The one interface through which a profile adds forms of its own to the codec.
//
// A profile object carries its plugin, so the core imports none of that code. The members name classes of
// both directions, which `model/` cannot import. So they are declared here, and nothing imports this file.
import type { BuildingPlugin, ValueBuilder } from './decode/build/value-builder.js';
import type { TokenizerHost } from './decode/machine/tokenizer.js';
import type { TokenizingPlugin } from './decode/machine/tokenizing-plugin.js';
import type { ValueReader } from './decode/whole/value-reader.js';
import type { WholeValuePlugin } from './decode/whole/whole-value-plugin.js';
import type { WriterHost } from './encode/writer.js';
import type { WritingPlugin } from './encode/writing-plugin.js';

declare module './model/profile.js' {
  /** Each member is called once for each of the parts that it is given, as that is made. */
  interface ProfilePlugin {
    writing(writer: WriterHost): WritingPlugin;
    tokenizing(tokenizer: TokenizerHost): TokenizingPlugin;
    wholeValues(reader: ValueReader): WholeValuePlugin;
    building(builder: ValueBuilder): BuildingPlugin;
  }
}
