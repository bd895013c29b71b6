import { bedSocket } from '/bed-codec/websocket/index.js';
import ReconnectingSocket from '/partysocket.js';
import { byId, tableRow } from './dom.js';

const SHOWN = 6;
const NO_SUCH_EVENT = 4004;
let lastId = 0;

function show({ id, magnitude, place, time }) {
  lastId = id;
  byId('quakes').prepend(tableRow(id, magnitude, place, time.toISOString().slice(0, 16).replace('T', ' ')));
  byId('quakes').children[SHOWN]?.remove();
}

const socket = new ReconnectingSocket(() => `ws://${location.host}/feed?after=${lastId}`, [], {
  minReconnectionDelay: 500,
});

// A bedSocket lasts for one connection, so each gets a new one.
socket.addEventListener('open', async () => {
  const { readable, closed } = bedSocket(socket, { symbolScope: 'message', select: '$.events[*]' });
  byId('feed-state').textContent = 'replayed over a WebSocket';
  try {
    for await (const event of readable) show(event);
  } catch (error) {
    if (error.code !== 'closed' && error.code !== 'truncated') console.error(error);
  }
  byId('feed-state').textContent = 'reconnecting';
  // The server has started afresh.
  if ((await closed).closeCode === NO_SUCH_EVENT) lastId = 0;
});
