import { bedSocket } from '/bed-codec/websocket/index.js';
import { byId, tableRow } from './dom.js';

const SHOWN = 6;

try {
  const { readable } = bedSocket(new WebSocket(`ws://${location.host}/feed`));
  for await (const { magnitude, place, time } of readable) {
    byId('feed-state').textContent = 'replayed over a WebSocket';
    byId('quakes').prepend(tableRow(magnitude, place, time.toISOString().slice(0, 16).replace('T', ' ')));
    byId('quakes').children[SHOWN]?.remove();
  }
  byId('feed-state').textContent = 'ended';
} catch (error) {
  byId('feed-state').textContent = error.message;
}
