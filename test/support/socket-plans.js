// Plays a plan of sends, writes, broadcasts and closes on some sockets. Only web APIs are used, so that any runtime can.
import { columns } from 'bed-codec/columns';
import { rich } from 'bed-codec/rich';
import { bedSocket, broadcast } from 'bed-codec/websocket';

const PROFILES = { rich, columns };
const pause = () => new Promise((resolve) => setTimeout(resolve));

export const optionsOf = ({ profile, ...others }) => ({ ...others, profile: PROFILES[profile] });

/** Each message has a key of its own, so that a mistake in a symbol table shows. */
export const messageOf = (id, size) => ({
  id,
  rows: Array.from({ length: size }, (_, index) => ({ index, [`key${id % 5}`]: `text of ${id}` })),
});

async function* cursorOver(rows) {
  for (const row of rows) {
    if (row.index % 90 === 1) await pause();
    yield row;
  }
}

/** Gives, for each socket, the steps whose message it must have delivered, and its close code. */
export async function play(Socket, url, { peers, steps }) {
  const sockets = peers.map((peer, index) => bedSocket(new Socket(`${url}/${index}`), optionsOf(peer)));
  const writers = sockets.map(({ writable }) => writable.getWriter());
  const accepted = sockets.map(() => []);
  const isClosed = sockets.map(() => false);
  const writes = [];
  for (const [id, { action, target, size }] of steps.entries()) {
    const at = target % sockets.length;
    const message = messageOf(id, size);
    const accept = (index) => accepted[index].push(id);
    if (action === 'pause') await pause();
    else if (action === 'broadcast') {
      broadcast(sockets, message);
      for (const index of sockets.keys()) if (!isClosed[index]) accept(index);
    } else if (action === 'close') {
      sockets[at].close({ closeCode: 4000 + id });
      isClosed[at] = true;
    } else if (action === 'send') {
      try {
        sockets[at].send(message);
        accept(at);
      } catch (error) {
        if (!isClosed[at] || error.code !== 'closed') throw error;
      }
    } else {
      const writing = writers[at].write(
        action === 'write' ? message : { id, rows: cursorOver(message.rows) },
      );
      writes.push(
        writing.then(
          () => accept(at),
          () => {},
        ),
      );
    }
  }
  for (const socket of sockets) socket.close();
  await Promise.all(writes);
  const endings = await Promise.all(sockets.map(({ closed }) => closed));
  return accepted.map((ids, index) => [ids.sort((a, b) => a - b), endings[index].closeCode]);
}
