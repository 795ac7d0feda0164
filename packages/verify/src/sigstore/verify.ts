import { createPublicKey, type KeyObject } from 'node:crypto';
import {
  attempt,
  messageOf,
  orRefuse,
  Problem,
  type Payload,
  type SectionFields,
  type SectionName,
  type Signer,
} from '@evidence-ingest/evidence';
import { Verifier, type SignedEntity, type TrustMaterial } from '@sigstore/verify';
import type { SigningKey } from '@sigstore/verify/dist/shared.types.js';
import { toEntity, type Artifact } from './artifact.ts';
import { certifiedSigner, diagnoseCertificate } from './certificate.ts';
import { decodeBundle } from './decode.ts';
import { keySigner, noKeyVerifies } from './keys.ts';
import { diagnoseLog, logValidityProblems, proofProblems, provenLogIndex } from './log.ts';
import { memoizeEncoding } from './memoize.ts';
import { diagnoseTime, signingTime } from './time.ts';

export interface Trust {
  readonly material: TrustMaterial;
  readonly keys: readonly KeyObject[];
  /** Holds for signatures by `keys` only. */
  readonly insecureIgnoreLog: boolean;
}

export interface ProvenSignature {
  readonly signer: Signer;
  /** Absent when the log was ignored. */
  readonly signedAt?: Date;
  readonly logIndex?: number;
}

interface Findings {
  readonly problems: readonly Problem[];
  readonly ran: readonly SectionName[];
  /** Whom the certificate or key names, even if the signature or its log entry fails. */
  readonly named?: Signer;
  /** Present exactly when there are no problems. */
  readonly proven?: ProvenSignature;
}

export interface SignatureCheck extends Findings {
  readonly mode: SectionFields['issuer']['mode'];
  readonly proof?: Omit<SectionFields['transparency'], 'logIndex'>;
  readonly envelope?: Payload;
}

/** A key hint is no more than a hint, so the key is the one that made the signature. */
function signingKeyOf(entity: SignedEntity, keys: readonly KeyObject[]): SigningKey {
  if (entity.key.$case === 'certificate') return entity.key;
  const key = keys.find((candidate) => entity.signature.verifySignature(candidate));
  if (!key) throw noKeyVerifies(keys);
  return { $case: 'public-key', key };
}

/** The library stops at its first failure and has few codes. This repeats its steps apart, to list every cause. */
function diagnose(entity: SignedEntity, key: SigningKey, material: TrustMaterial): Findings {
  const { times, problems: timeProblems } = diagnoseTime(entity, material);
  const named =
    key.$case === 'public-key'
      ? keySigner(key.key)
      : attempt(() => diagnoseCertificate(key.certificate, times, material));
  const signature = attempt(() => {
    orRefuse('signature_invalid', "expected a signature by the certificate's key", () => {
      if (key.$case === 'public-key') return;
      const publicKey = createPublicKey({ key: key.certificate.publicKey, format: 'der', type: 'spki' });
      if (!entity.signature.verifySignature(publicKey)) throw new Error('it does not verify');
    });
  });
  const problems = [signature, named]
    .filter((outcome) => outcome instanceof Problem)
    .concat(timeProblems, diagnoseLog(entity, key, material));
  if (named === undefined || named instanceof Problem) return { problems, ran: ['signatures', 'transparency'] };
  return { problems, ran: ['signatures', 'transparency', 'issuer'], named };
}

function verifyEntity(logged: SignedEntity, trust: Trust): Findings {
  const key = signingKeyOf(logged, trust.keys);
  if (key.$case === 'certificate') memoizeEncoding(key.certificate);
  const ignoreLog = trust.insecureIgnoreLog && key.$case === 'public-key';
  const entity = ignoreLog ? { ...logged, tlogEntries: [], timestamps: [] } : logged;
  const material =
    key.$case === 'public-key'
      ? { ...trust.material, publicKey: () => ({ publicKey: key.key, validFor: () => true }) }
      : trust.material;
  const problems = ignoreLog ? [] : proofProblems(entity.tlogEntries);

  let verified;
  try {
    verified = new Verifier(material, ignoreLog ? { tlogThreshold: 0, timestampThreshold: 0 } : {}).verify(entity);
  } catch (error) {
    const diagnosis = diagnose(entity, key, material);
    const causes = [...diagnosis.problems, ...problems];
    // Refused is refused, whether or not we can say more than the library did.
    return {
      ...diagnosis,
      problems:
        causes.length > 0
          ? causes
          : [new Problem('signature_invalid', `expected a valid signature, but: ${messageOf(error)}`)],
    };
  }
  const signer = key.$case === 'public-key' ? keySigner(key.key) : certifiedSigner(verified);
  const signedAt = signingTime(entity);
  if (signedAt) problems.push(...logValidityProblems(entity.tlogEntries, material, signedAt));
  const proven = problems.length === 0 ? { signer, signedAt, logIndex: provenLogIndex(entity.tlogEntries) } : undefined;
  return {
    problems,
    ran: ignoreLog ? ['signatures', 'issuer'] : ['signatures', 'issuer', 'transparency'],
    named: signer,
    proven,
  };
}

/** Proves who made a Sigstore bundle and when, offline. Whether that signer and payload will do is the caller's question. */
export async function checkSignature(bytes: Buffer, trust: Trust, artifact?: Artifact): Promise<SignatureCheck> {
  let seen: Omit<SignatureCheck, keyof Findings> = { mode: 'unknown' };
  try {
    const bundle = decodeBundle(bytes);
    const [entry] = bundle.verificationMaterial.tlogEntries;
    seen = {
      mode: bundle.verificationMaterial.content.$case === 'publicKey' ? 'key' : 'keyless',
      proof: {
        proofPresent: entry !== undefined,
        checkpointPresent: Boolean(entry?.inclusionProof?.checkpoint?.envelope),
        inclusionPathPresent: entry?.inclusionProof !== undefined,
      },
      envelope: bundle.content.$case === 'dsseEnvelope' ? bundle.content.dsseEnvelope : undefined,
    };
    return { ...seen, ...verifyEntity(await toEntity(bundle, artifact), trust) };
  } catch (error) {
    // On malformed input the library also throws plain errors.
    const problem =
      error instanceof Problem
        ? error
        : new Problem('signature_invalid', `expected a well-formed Sigstore bundle: ${messageOf(error)}`);
    return { ...seen, problems: [problem], ran: [] };
  }
}
