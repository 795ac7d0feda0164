import { expect, test } from 'vitest';
import { refusalOf } from '../../../../test/support/in-process.ts';
import { digest } from '../../../../test/support/scratch.ts';
import { locatePointer } from './locate.ts';

test("a digest in a pointer's reference must be the pointer's own", async () => {
  const network = { registries: { repository: () => undefined } };
  const refusal = (inReference) =>
    refusalOf(() => locatePointer({ oci: `registry.example/a@${inReference}`, digest: digest('a') }, network, {}));
  expect(await refusal(digest('a'))).toBeUndefined();
  expect(await refusal(digest('b'))).toBe('pointer_invalid');
});
