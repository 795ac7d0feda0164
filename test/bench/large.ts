import { cli } from './contenders.ts';
import { largeBundle } from './corpus.ts';
import { measure, sideBySide } from './measure.ts';
import { baseline } from './programs.ts';
import { compare, NO_WORSE } from './table.ts';

const WORK = 'One bundle with 1 GiB of logs';

export async function large() {
  const { name, dist } = baseline();
  const corpus = await largeBundle();
  const [ours, before, shell] = await sideBySide(3, [
    () => cli(corpus),
    () => cli(corpus, { dist }),
    () => measure('bash', ['-o', 'pipefail', '-c', 'gzip -dc "$0" | sha256sum', corpus.file]),
  ]);
  compare(WORK, ours, name, before, NO_WORSE);
  compare(WORK, ours, '`gzip -dc \\| sha256sum`', shell);
}
