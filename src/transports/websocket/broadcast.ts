// Sends one value to many sockets, and encodes it as few times as their options allow.
import { Writer } from '../../core/encode/writer.js';
import { fail, unsupported } from '../../core/model/errors.js';
import type { Settings } from '../../core/model/options.js';
import type { BedProfile } from '../../core/model/profile.js';
import type { Sender } from './sender.js';

interface Member {
  sender: Sender<unknown>;
  /** It writes messages that stand alone, for all the sockets whose options give the same bytes. */
  writer: Writer;
}

const members = new WeakMap<WritableStream, Member>();
const writersByProfile = new WeakMap<BedProfile, Map<string, Writer>>();

function refuseSource(): never {
  return unsupported('A broadcast may be encoded more than once, so it cannot hold a source; pass an array');
}

function sharedWriter(settings: Settings): Writer {
  const { profile, dictionaries, canonical, intern, loneSurrogates, maxDepth, maxSymbols } = settings;
  const { maxCacheBytes, maxExpansion } = settings;
  const key = [
    dictionaries[0]?.id,
    canonical,
    intern,
    loneSurrogates,
    maxDepth,
    maxSymbols,
    maxCacheBytes,
    maxExpansion,
  ].join();
  const writers = writersByProfile.get(profile) ?? new Map<string, Writer>();
  const writer =
    writers.get(key) ?? Object.assign(new Writer({ ...settings, symbolScope: 'message' }), { refuseSource });
  writersByProfile.set(profile, writers.set(key, writer));
  return writer;
}

export function register(sender: Sender<unknown>, settings: Settings): void {
  members.set(sender.writable, { sender, writer: sharedWriter(settings) });
}

function encoded(value: unknown, writer: Writer): Uint8Array {
  try {
    writer.message(value);
    const bytes = writer.out.take();
    // `ws` would otherwise make such a view for each socket.
    return globalThis.Buffer?.from(bytes.buffer) ?? bytes;
  } finally {
    writer.shrink();
  }
}

/**
 * Sends a value to each of these `bedSocket`s, in order with its other messages. It passes over those that are
 * closing, and drops those that are over `maxUnsentBytes`. A value that cannot be written throws, and goes to none.
 *
 * @example
 * broadcast(clients, { price: 9 });
 */
export function broadcast<Out>(
  sockets: Iterable<{ readonly writable: WritableStream<Out> }>,
  value: Out,
): void {
  const audience: Member[] = [];
  const messages = new Map<Writer, Uint8Array>();
  for (const socket of sockets) {
    const member =
      members.get(socket?.writable) ??
      fail('invalid-option', 'broadcast takes results of bedSocket, not bare sockets');
    if (!member.sender.isOpen) continue;
    audience.push(member);
    if (!messages.has(member.writer)) messages.set(member.writer, encoded(value, member.writer));
  }
  for (const { sender, writer } of audience) sender.sendBroadcast(value, messages.get(writer) as Uint8Array);
}
