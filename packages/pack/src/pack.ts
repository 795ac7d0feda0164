import path from 'node:path';
import { inMemory, readArchive, readFiles, writeArchive, type SourceFile } from '@evidence-ingest/bundle';
import {
  CODES,
  FILES,
  hexOf,
  IN_TOTO_PAYLOAD,
  parseStatement,
  Problem,
  readEvidence,
  type EvidenceStatement,
} from '@evidence-ingest/evidence';
import { fileChunks, moveInto, realPath, withScratch, writeChunks } from '@evidence-ingest/io';
import { evidenceManifest, repositoryName } from '@evidence-ingest/oci';
import { Findings, checkContent, checkNotPostdated, claimOf } from '@evidence-ingest/verify';
import { outputsIn, readCheckout } from './deliver/checkout.ts';
import { deliver } from './deliver/deliver.ts';
import { gateWarnings } from './deliver/gate-warnings.ts';
import { checkOutputs, type Output } from './deliver/outputs.ts';
import { pushTarget, tryPush, type Artifact } from './deliver/push.ts';
import { signingFailure } from './sign/failure.ts';
import { payloadFiles, readSources } from './sources/sources.ts';
import { previewOf } from './statement/preview.ts';
import { buildManifest, buildPredicate, buildStatement } from './statement/statement.ts';
import { warningsFor } from './statement/warnings.ts';
import type { PackOptions, PackResult, Signer } from './types.ts';

/** Writes an archive and has the verifier's own code read it back, so that what it would refuse never leaves. */
async function writeChecked(
  file: string,
  files: readonly SourceFile[],
  statement: EvidenceStatement,
): Promise<Artifact['layer']> {
  const { sha256, size } = await writeChunks(file, writeArchive(files));
  const findings = new Findings(file);
  checkContent(await readArchive(fileChunks(file)), statement, findings);
  // What is only a warning to the verifier, such as a cluster that does not match, is packed.
  const fault = findings.toResult().details.find(({ code }) => !CODES[code].warning);
  if (fault) throw new Problem(fault.code, fault.message, { remedy: fault.remedy });
  return { file, digest: `sha256:${sha256}`, size };
}

async function sign(signer: Signer, statement: Buffer): Promise<Buffer> {
  try {
    return Buffer.from(JSON.stringify(await signer.sign(statement, IN_TOTO_PAYLOAD)));
  } catch (error) {
    throw signingFailure(error);
  }
}

/** Builds an evidence bundle, signs it and pushes it, as asked. A refusal is an error with `code` and `remedy`. */
export async function pack(options: PackOptions): Promise<PackResult> {
  const warnings: string[] = [];
  const warn = (more: readonly string[]): void => {
    warnings.push(...more);
    for (const warning of more) options.onWarning?.(warning);
  };
  const target = options.push && pushTarget(options.push, options.output, (warning) => warn([warning]));
  const sources = await readSources(options);
  const checkout = await readCheckout(options);
  const outputs: Output[] = [{ flag: '--output', file: options.output }];
  if (target) outputs.push({ flag: '--pointer', file: target.pointerFile });
  await checkOutputs([...outputs, ...outputsIn(checkout, sources.recipe.name)]);
  const payload = payloadFiles(sources);
  const manifest = buildManifest(await readFiles(payload));
  const predicate = buildPredicate(sources, manifest, payload.length, options);
  const aboutRecipe = buildStatement(predicate, `recipe:${predicate.recipe.name}`, predicate.recipe.digest);
  const statement = readEvidence(parseStatement({ payloadType: IN_TOTO_PAYLOAD, payload: aboutRecipe }));
  checkNotPostdated(statement.attestedAt, new Date());
  const files = [...payload, inMemory(FILES.manifest, manifest), inMemory(FILES.statement, aboutRecipe)];

  const preview = previewOf(sources, predicate);
  // If the output is a symbolic link, the file that the link leads to is written, and the link stays.
  const output = realPath(options.output);

  return withScratch(path.dirname(output), '.staging-', async (scratch) => {
    const layer = await writeChecked(path.join(scratch, 'unsigned'), files, statement);
    const ociManifest = evidenceManifest(layer);
    // A log entry cannot be taken back, so all that can be known is shown or tried first.
    options.onPreview?.(preview);
    warn([...warningsFor(sources, predicate, options), ...checkout.warnings]);
    const { digest } = ociManifest.descriptor;
    if (target) {
      const { recipe } = sources;
      const { attestedAt } = statement;
      const env = options.push.env ?? {};
      warn(await gateWarnings(checkout, { recipe, attestedAt, digest, env, reference: target.reference }));
      warn(await tryPush(target, digest));
    }

    // A referrer must name the artifact. The same signature serves inside the archive, where the manifest binds it.
    const toSign = target ? buildStatement(predicate, repositoryName(target.reference), hexOf(digest)) : aboutRecipe;
    const signature = options.signer && (await sign(options.signer, toSign));
    const signer = signature && claimOf(signature).signer;
    if (signature) {
      // Kept before the push, which may fail, since a signature cannot be made again the same.
      const signed = await writeChecked(
        path.join(scratch, 'signed'),
        [...files, inMemory(FILES.signature, signature)],
        statement,
      );
      moveInto(signed.file, output);
    }
    const artifact = { manifest: ociManifest, layer, signature };
    const delivery = target && (await deliver(target, checkout, artifact, predicate));
    warn(delivery?.warnings ?? []);
    if (!signature) moveInto(layer.file, output);
    return { ...preview, bundleDigest: predicate.manifest.digest, signer, pushed: delivery?.pushed, warnings };
  });
}
