import { X509Certificate } from '@sigstore/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createAuthority, SIGNERS } from '../../../../test/support/authority.ts';
import { FastCertificate } from './fast-certificate.ts';

const authority = await createAuthority();
const leaf = Buffer.from((await authority.attest({}, SIGNERS.uat)).verificationMaterial.certificate.rawBytes, 'base64');
const root = Buffer.from(authority.root.certificateAuthorities[0].certChain.certificates[0].rawBytes, 'base64');

function answers(bytes, wrap) {
  const read = (der) => wrap(X509Certificate.parse(der));
  const questions = [
    (one) => one.verify(read(root)),
    (one) => one.verify(),
    (one) => one.equals(read(leaf)),
    (one) => {
      const clone = one.clone();
      clone.extensions.splice(1, 1);
      return [one.root.toDER(), clone.tbsCertificate.toDER(), one.tbsCertificate.toDER()].map((der) =>
        der.toString('hex'),
      );
    },
  ];
  return questions.map((ask) => {
    try {
      return ask(read(bytes));
    } catch {
      return 'throws';
    }
  });
}
const fast = (certificate) => new FastCertificate(certificate);

test("it gives the library's answers for a certificate, whichever byte is changed", () => {
  expect(answers(leaf, fast)).toEqual([true, false, true, expect.arrayContaining([leaf.toString('hex')])]);
  fc.assert(
    fc.property(fc.nat(leaf.length - 1), fc.integer({ min: 1, max: 255 }), (at, flip) => {
      const changed = Buffer.from(leaf);
      changed[at] ^= flip;
      expect(answers(changed, fast)).toEqual(answers(changed, (certificate) => certificate));
    }),
    { numRuns: 150 },
  );
});
