import { createPublicKey, type KeyObject } from 'node:crypto';
import {
  attempt,
  isShortage,
  quoteError,
  orRefuse,
  Problem,
  speaksForItself,
  toProblem,
  type Payload,
  type SectionFields,
  type SectionName,
  type CertifiedSigner,
} from '@evidence-ingest/evidence';
import { Verifier, type SignedEntity, type TrustMaterial } from '@sigstore/verify';
import type { SigningKey } from '@sigstore/verify/dist/shared.types.js';
import { toEntity, type Artifact } from './artifact.ts';
import { certifiedSigner, diagnoseCertificate } from './certificate.ts';
import { decodeBundle } from './decode.ts';
import { keySigner, noKeyVerifies } from './keys.ts';
import { diagnoseLog, logValidityProblems, proofProblems, provenLogIndex } from './log.ts';
import { FastCertificate } from './fast-certificate.ts';
import { diagnoseTime, droppedTimeProblems, signingTime } from './time.ts';

export interface Trust {
  readonly material: TrustMaterial;
  readonly keys: readonly KeyObject[];
  /** Holds for signatures by `keys` only. */
  readonly insecureIgnoreLog: boolean;
}

export interface ProvenSignature {
  readonly signer: CertifiedSigner;
  /** Absent when the log was ignored. */
  readonly signedAt?: Date;
  readonly logIndex?: number;
}

interface Verification {
  readonly problems: readonly Problem[];
  readonly ran: readonly SectionName[];
  /** Whom the certificate or key names, even if the signature or its log entry fails. */
  readonly named?: CertifiedSigner;
  /** Present exactly when there are no problems. */
  readonly proven?: ProvenSignature;
}

export interface SignatureCheck extends Verification {
  readonly mode: SectionFields['issuer']['mode'];
  readonly proof?: Omit<SectionFields['transparency'], 'logIndex'>;
  readonly envelope?: Payload;
}

/** The bundle's key hint is not signed, so each given key is tried instead. */
function signingKeyOf(entity: SignedEntity, keys: readonly KeyObject[]): SigningKey {
  if (entity.key.$case === 'certificate')
    return { $case: 'certificate', certificate: new FastCertificate(entity.key.certificate) };
  const key = keys.find((candidate) => entity.signature.verifySignature(candidate));
  if (!key) throw noKeyVerifies(keys);
  return { $case: 'public-key', key };
}

/** The library stops at its first failure and has few codes. This repeats its steps apart, to list every cause. */
function diagnose(entity: SignedEntity, key: SigningKey, material: TrustMaterial): Verification {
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

function verifyEntity(logged: SignedEntity, trust: Trust): Verification {
  const key = signingKeyOf(logged, trust.keys);
  const ignoreLog = trust.insecureIgnoreLog && key.$case === 'public-key';
  const entity = {
    ...logged,
    ...(key.$case === 'certificate' && { key }),
    ...(ignoreLog && { tlogEntries: [], timestamps: [] }),
  };
  const material =
    key.$case === 'public-key'
      ? { ...trust.material, publicKey: () => ({ publicKey: key.key, validFor: () => true }) }
      : trust.material;
  const problems = ignoreLog ? [] : proofProblems(entity.tlogEntries);
  if (key.$case === 'public-key') problems.push(...droppedTimeProblems(entity.tlogEntries));

  let verified;
  try {
    verified = new Verifier(material, ignoreLog ? { tlogThreshold: 0, timestampThreshold: 0 } : {}).verify(entity);
  } catch (error) {
    if (isShortage(error)) throw error;
    const diagnosis = diagnose(entity, key, material);
    const causes = [...diagnosis.problems, ...problems];
    // If no single step fails, the library's refusal still stands.
    return {
      ...diagnosis,
      problems:
        causes.length > 0
          ? causes
          : [
              new Problem('signature_invalid', `expected a valid signature, but: ${quoteError(error)}`, {
                cause: error,
              }),
            ],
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

/** Proves who made a Sigstore bundle and when, offline. The caller checks the signer and payload. */
export async function checkSignature(bytes: Buffer, trust: Trust, artifact?: Artifact): Promise<SignatureCheck> {
  let seen: Omit<SignatureCheck, keyof Verification> = { mode: 'unknown' };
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
    const problem = speaksForItself(error)
      ? toProblem(error)
      : new Problem('signature_invalid', `expected a well-formed Sigstore bundle: ${quoteError(error)}`, {
          cause: error,
        });
    return { ...seen, problems: [problem], ran: [] };
  }
}
