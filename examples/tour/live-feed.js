// A client of the feed in ../web/feed.js. Its first message is the snapshot.
import { bedSocket } from 'bed-codec/websocket';
import { WebSocket } from 'ws';

const SHOWN_UPDATES = 3;

export async function showFeed(url) {
  const { readable, closed } = bedSocket(new WebSocket(url), { symbolScope: 'message' });
  let count = 0;
  for await (const { events } of readable) {
    const { id, magnitude, place, time } = events.at(-1);
    console.log(
      count
        ? `   No. ${id} at ${time.toISOString()}: ${magnitude}, ${place}`
        : `   The snapshot has ${events.length} events.`,
    );
    if (count++ === SHOWN_UPDATES) break;
  }
  await closed;
}
