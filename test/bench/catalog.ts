// Reading a catalog and its digests must take time in proportion to the number of recipes.
import { changedLine, DIGESTS, overlays } from '../support/catalog.ts';
import { toFlags } from '../support/run.ts';
import { checkout } from '../support/world.ts';
import { measure, sideBySide } from './measure.ts';
import { entry } from './programs.ts';
import { compare } from './table.ts';

function checkOf(count) {
  const intents = Array.from({ length: count }, (_, index) => `intent${index}`);
  const digests = intents.map((intent) => changedLine({ name: `h100-eks-ubuntu-${intent}` })).join('');
  const cwd = checkout([], { ...overlays(...intents.map((intent) => ({ intent }))), 'digests.txt': digests });
  return () => measure(process.execPath, [entry('cli'), 'check', ...toFlags(DIGESTS)], { cwd });
}

export async function catalog() {
  const [few, many] = await sideBySide(3, [checkOf(2000), checkOf(20_000)]);
  compare('A catalog and digests of 20,000 recipes', many, '2,000 recipes', few, { atMost: 11 });
}
