import { type EncodeOptions, resolveOptions } from '../model/options.js';
import type { BedHandler, KeyKind, ValueKind, VectorType } from '../model/tokens.js';
import type { Bytes } from '../model/value-classes.js';
import { TokenWriter } from './token-writer.js';
import { Writer } from './writer.js';

/**
 * A handler that writes tokens as bytes, with a symbol table of its own. It calls `onBytes` when a
 * message's value is complete and whenever `chunkSize` bytes are ready. Once it has thrown, it stays failed.
 */
export class BedWriter implements BedHandler {
  readonly #writer: TokenWriter;

  constructor(onBytes: (bytes: Bytes) => void, options?: EncodeOptions) {
    this.#writer = new TokenWriter(onBytes, new Writer(resolveOptions(options)));
  }

  /** Calls `onBytes` with whatever has been written so far, without waiting for a full chunk. */
  flush(): void {
    this.#writer.flush();
  }

  #token(send: (writer: TokenWriter) => void): void {
    const writer = this.#writer;
    writer.guarded(() => {
      send(writer);
      writer.flushIfDue();
    });
  }

  mapStart(size: number, asMap?: true): void {
    this.#token((writer) => writer.mapStart(size, asMap));
  }

  arrayStart(size: number): void {
    this.#token((writer) => writer.arrayStart(size));
  }

  listStart(): void {
    this.#token((writer) => writer.listStart());
  }

  setStart(size: number | undefined): void {
    this.#token((writer) => writer.setStart(size));
  }

  tagStart(name: string): void {
    this.#token((writer) => writer.tagStart(name));
  }

  stringStart(byteLength: number | undefined): void {
    this.#token((writer) => writer.stringStart(byteLength));
  }

  binaryStart(byteLength: number | undefined): void {
    this.#token((writer) => writer.binaryStart(byteLength));
  }

  extensionStart(extensionType: number, byteLength: number): void {
    this.#token((writer) => writer.extensionStart(extensionType, byteLength));
  }

  vectorStart(vectorType: VectorType, byteLength: number): void {
    this.#token((writer) => writer.vectorStart(vectorType, byteLength));
  }

  key(value: unknown, kind: KeyKind): void {
    this.#token((writer) => writer.key(value, kind));
  }

  value(value: unknown, kind: ValueKind): void {
    this.#token((writer) => writer.value(value, kind));
  }

  link(href: string, rel?: string): void {
    this.#token((writer) => writer.link(href, rel));
  }

  chunk(value: string | Uint8Array): void {
    this.#token((writer) => writer.chunk(value));
  }

  end(): void {
    this.#token((writer) => writer.end());
  }

  /** Does nothing. The writer keeps its own symbol table, so you can drop tokens on their way to it. */
  symbolDef(_id: number, _name: string): void {}

  messageEnd(): void {
    this.#token((writer) => writer.messageEnd());
  }
}
