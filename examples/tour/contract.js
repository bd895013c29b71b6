// Both ends of a contract. A client must choose an airport before it may ask about the flights from there.
import { connectContract, defineContract, serveContract } from 'bed-codec/contract';
import { WebSocket } from 'ws';
import { z } from 'zod';

const Flight = z.object({ destination: z.string(), delay: z.number() });

const departures = defineContract({
  name: 'departures/1',
  start: 'choosing',
  states: {
    choosing: { calls: { choose: { input: z.string().length(3), next: 'watching' } } },
    watching: { calls: { findLate: { input: z.number(), output: z.number() } }, events: { late: Flight } },
  },
});

export function serveDepartures(socket, flights) {
  let airport;
  serveContract(socket, departures, {
    choose(code) {
      airport = code;
    },
    findLate(minutes, { peer }) {
      const late = flights.filter(({ origin, delay }) => origin === airport && delay > minutes);
      for (const flight of late) peer.emit('late', flight);
      return late.length;
    },
  });
}

export async function showContract(url) {
  const client = connectContract(new WebSocket(url), departures);
  const showRefusal = (error) => console.log(`   The server blames the ${error.blame}. ${error.message}`);
  client.on('late', ({ destination, delay }) =>
    console.log(`   An event: a flight to ${destination} was ${delay} minutes late.`),
  );

  await client.call('findLate', 200).catch(showRefusal);
  await client.call('choose', 'DFW');
  console.log(`   The client chooses DFW, and its state is now "${client.state}".`);
  console.log(`   The answer to the same call is now ${await client.call('findLate', 200)} flights.`);
  client.close();
  await client.closed;
}
