import { UsageError } from '../report.js';
import { BsonReader } from './bson-reader.js';
import { bsonWriter } from './bson-writer.js';
import { CborReader } from './cbor-reader.js';
import { cborWriter } from './cbor-writer.js';
import { FORMAT_TITLES, type Format, type FormatName } from './format.js';
import { MessagePackReader } from './msgpack-reader.js';
import { msgpackWriter } from './msgpack-writer.js';

async function peer<Library>(format: FormatName, name: string, library: Promise<Library>): Promise<Library> {
  try {
    return await library;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_MODULE_NOT_FOUND') throw error;
    const advice = `run npm install ${name}, with -g if bed-codec was installed with it`;
    throw new UsageError(`${FORMAT_TITLES[format]} needs the package ${name}; ${advice}`);
  }
}

/** The libraries are optional peers, so each is loaded only when it is needed. */
export async function loadFormat(name: FormatName): Promise<Format> {
  if (name === 'msgpack')
    return {
      holds: () => false,
      reader: (source, items) => new MessagePackReader(source, items),
      writer: msgpackWriter,
    };
  if (name === 'cbor') {
    const library = await peer(name, 'cbor2', import('cbor2'));
    const [{ Writer }, encoder] = await Promise.all([import('cbor2/writer'), import('cbor2/encoder')]);
    return {
      holds: () => true,
      reader: (source, items) => new CborReader(source, items, library),
      writer: (out) => cborWriter(out, Writer, encoder),
    };
  }
  const { Decimal128 } = await peer(name, 'bson', import('bson'));
  return {
    holds: (type) => type === 'BedUuid',
    reader: (source, items) => new BsonReader(source, items, Decimal128),
    writer: (out, warn) => bsonWriter(out, warn, Decimal128),
  };
}
