// Finds a peer that has gone without closing. Each beat sends a ping, and a peer that has shown no sign of life
// by the next is dropped.
import { closedError } from './close-codes.js';
import type { Connection } from './connection.js';

/** What `ws` has, and a standard `WebSocket` lacks. */
interface PingingSocket {
  ping(): void;
  pong(): void;
  on(event: string, listener: () => void): unknown;
  off(event: string, listener: () => void): unknown;
}

const SIGNS_OF_LIFE = ['message', 'ping', 'pong'];

/**
 * A ping waits behind all that was sent before it, and the socket does not say how far that has got. So pings also go
 * between the frames of a long transfer, and a peer that is taking those in keeps answering.
 */
const BYTES_PER_PING = 65_536;

/** Returns the function that stops it. It does nothing for a socket that cannot ping. */
export function startHeartbeat(connection: Connection, milliseconds: number): () => void {
  const socket = connection.socket as Connection['socket'] & PingingSocket;
  if (typeof socket.ping !== 'function' || typeof socket.on !== 'function') return () => {};
  let isAlive = true;
  /** How much had left the socket at the last beat, if more was waiting then. */
  let drainedBytes = Infinity;
  let pingedBytes = 0;
  let timer = setTimeout(beat, milliseconds);

  function hear(): void {
    isAlive = true;
  }

  function beat(isSecondLook = false): void {
    const drainedNow = connection.sentBytes - connection.unsentBytes;
    // A peer that is taking in what was sent counts as alive.
    if (!connection.isOpen || socket.isPaused || drainedNow > drainedBytes) isAlive = true;
    if (isAlive) {
      drainedBytes = connection.unsentBytes > 0 ? drainedNow : Infinity;
      signal();
      timer = setTimeout(beat, milliseconds);
    } else if (!isSecondLook) {
      // If this process was busy, the answer may be waiting to be read.
      timer = setTimeout(() => beat(true));
    } else connection.drop((code) => closedError(`The peer was silent for ${milliseconds} ms`, code));
  }

  /** A paused socket cannot see pings, so it sends pongs unasked (RFC 6455, 5.5.3) for the peer's own heartbeat. */
  function signal(): void {
    if (!connection.isOpen) return;
    if (socket.isPaused) socket.pong();
    else {
      isAlive = false;
      socket.ping();
    }
  }

  function pingIfDue(): void {
    if (connection.sentBytes - pingedBytes < BYTES_PER_PING) return;
    pingedBytes = connection.sentBytes;
    socket.ping();
  }

  connection.afterSend = pingIfDue;
  for (const event of SIGNS_OF_LIFE) socket.on(event, hear);
  return () => {
    clearTimeout(timer);
    for (const event of SIGNS_OF_LIFE) socket.off(event, hear);
  };
}
