// A few short histories. `npm run simulate` plays many long ones.
import { expect, test } from 'vitest';
import { playHistory } from '../simulation/history.ts';
import { createAuthority } from '../support/authority.ts';

const SEEDS = [1, 2, 3, 4];
const STEPS = 8;

test('the gate, the push and the backfill agree in seeded histories', { timeout: 600_000 }, async () => {
  const authority = await createAuthority();
  const events = [];
  for (const seed of SEEDS) events.push(...Object.keys(await playHistory(seed, STEPS, authority)));
  // Histories in which nothing goes wrong would prove little.
  expect(events).toEqual(
    expect.arrayContaining(['job failed with run_id_conflict', 'remedy applied', 'push found the same run']),
  );
});
