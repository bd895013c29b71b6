// A live feed. Each client gets a snapshot of what it lacks, and then every update, with none missed or repeated.
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { BedLink, publicLimits } from 'bed-codec';
import { bedSocket, broadcast } from 'bed-codec/websocket';
import { dataSet } from '../data-set.js';

const OPTIONS = { ...publicLimits, symbolScope: 'message', heartbeat: 30_000, coalesce: true };

export class Feed {
  /** Stands for a table. An event's id is its place here, from 1. */
  #events = [];
  #clients = new Set();

  publish(fields) {
    const event = { id: this.#events.length + 1, ...fields };
    this.#events.push(event);
    broadcast(this.#clients, { events: [event] });
  }

  /** Stands for a database's cursor, which fetches a page of rows at a time. */
  async *#cursor(after, last) {
    for (let index = after; index < last; index++) {
      if (index % 100 === 0) await nextTurn();
      yield this.#events[index];
    }
  }

  /** `after` is the id of the last event that the client has. */
  async join(socket, after) {
    const client = bedSocket(socket, OPTIONS);
    const last = this.#events.length;
    if (!(Number.isInteger(after) && after >= 0 && after <= last))
      return client.close({ closeCode: 4004, reason: 'No such event' });
    // These happen in one turn, so each event is either in the snapshot or in a broadcast that waits behind it.
    const snapshot = client.writable.getWriter().write({ events: this.#cursor(after, last) });
    this.#clients.add(client);
    client.closed.then(() => this.#clients.delete(client));
    const refuseMessages = async () => {
      for await (const _message of client.readable)
        client.close({ closeCode: 1008, reason: 'This feed takes no messages' });
    };
    await Promise.all([snapshot, refuseMessages()]);
  }
}

const PAST_QUAKES = 300;
const { features: earthquakes } = await dataSet('earthquakes');

/** Replays a week of earthquakes, one every so many milliseconds. The first have happened already. */
export async function replayEarthquakes(feed, milliseconds) {
  for (const [index, { properties }] of earthquakes.toReversed().entries()) {
    const { mag, place, time, url } = properties;
    if (index >= PAST_QUAKES) await sleep(milliseconds);
    feed.publish({ magnitude: mag, place, time: new Date(time), details: new BedLink(url, 'describedby') });
  }
}
