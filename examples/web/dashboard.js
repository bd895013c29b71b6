// Four slow parts of one page, from 20,000 real flights. The delays stand for those of a database.
import { setTimeout as sleep } from 'node:timers/promises';
import { liveResponse } from 'bed-codec/live';
import { dataSet } from '../data-set.js';

const flights = await dataSet('flights-20k');
const routeOf = ({ origin, destination }) => `${origin} to ${destination}`;

function countsBy(nameOf) {
  const counts = new Map();
  for (const name of flights.map(nameOf)) counts.set(name, (counts.get(name) ?? 0) + 1);
  return [...counts];
}

const top = (pairs) => pairs.toSorted((left, right) => right[1] - left[1]).slice(0, 8);
const AIRPORTS = top(countsBy(({ origin }) => origin));
const ROUTES = top(countsBy(routeOf));
const DELAYS = top(flights.map((flight) => [routeOf(flight), flight.delay]));

async function* query(pairs, milliseconds, fails) {
  for (const [index, [name, figure]] of pairs.entries()) {
    await sleep(milliseconds);
    if (fails && index === 4) throw new Error('The database has gone');
    yield { name, figure };
  }
}

async function summarize() {
  await sleep(900);
  return { count: flights.length, late: flights.filter(({ delay }) => delay > 15).length };
}

export function dashboard(request, fails) {
  const page = {
    summary: summarize(),
    airports: query(AIRPORTS, 120),
    routes: query(ROUTES, 170, fails),
    delays: query(DELAYS, 220),
  };
  return liveResponse(request, page, { onError: () => 'The database has gone' });
}
