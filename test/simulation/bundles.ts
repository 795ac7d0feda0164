// Signed bundles in a registry, and the things that happen to them later.
import { SIGNERS } from '../support/authority.ts';
import { about, ctrf, idHash } from '../support/evidence.ts';
import { reply } from '../support/server.ts';
import { createWorld } from '../support/world.ts';

export async function createBundles(givenAuthority?) {
  const { authority, registry, flags, publish } = await createWorld({}, givenAuthority);
  const deletedPackages = new Set();
  registry.intercept = ({ repository }, response) => deletedPackages.has(repository) && reply(response, 404);
  let [packages, testRuns] = [0, 0];
  const newPackage = () => `acme/package-${packages++}`;

  /** Adds `text`, which is the pointer, and `files`, which adds the pointer to a repository. */
  function withPointer(bundle) {
    const { published, repository, logIndex, attestedAt } = bundle;
    const pointer = published.pointer({ oci: `${registry.host}/${repository}:label`, logIndex });
    const text = pointer.replace(/attestedAt: .*/, `attestedAt: ${attestedAt}`);
    return { ...bundle, text, files: { [published.path]: text } };
  }

  /** `profileName` gives the recipe a profile. Bundles of one `testRun` have the same reports. */
  async function pack({
    signer = SIGNERS.community,
    minute = 0,
    second = 30,
    profileName,
    testRun = testRuns++,
    aicrVersion = '1.0.0',
  } = {}) {
    const attestedAt = new Date(Date.UTC(2026, 0, 1, 10, minute, second)).toISOString().replace('.000', '');
    const repository = newPackage();
    const published = await publish({
      signer,
      attestedAt,
      repository,
      profile: profileName && { name: profileName, value: 'managed' },
      reports: { deployment: ctrf('deployment', ['passed'], { message: `test run ${testRun}` }) },
      edit: ({ predicate }) => Object.assign(predicate, { aicrVersion }),
    });
    const coordinate = `eks/h100-ubuntu/${profileName ? 'training-gpustack-managed' : 'training'}`;
    const runId = `run-${attestedAt.slice(0, 16).replace(/[-:]/g, '')}`;
    return withPointer({
      given: { signer, minute, second, profileName, testRun },
      published,
      signer,
      attestedAt,
      repository,
      logIndex: published.logIndex,
      path: published.path,
      digest: published.manifest.digest,
      coordinate,
      directory: `${coordinate}/${idHash(signer)}/${runId}`,
      selection: profileName && `${profileName}=managed`,
    });
  }

  /** The same test run in another bundle, as after the warning of `pack` about the aicr version. */
  const packAgain = ({ given }) => pack({ ...given, aicrVersion: `1.0.${++testRuns}` });

  const deletePackage = ({ repository }) => void deletedPackages.add(repository);
  const isDeleted = ({ repository }) => deletedPackages.has(repository);

  function move(bundle) {
    deletePackage(bundle);
    return withPointer({ ...bundle, repository: newPackage() });
  }

  async function signAgain(bundle) {
    const { statement, manifest } = bundle.published;
    const signature = await authority.attest(about(statement, manifest.digest), bundle.signer);
    registry.attach(manifest, signature);
    return withPointer({ ...bundle, logIndex: signature.verificationMaterial.tlogEntries[0].logIndex });
  }

  return { flags, pack, packAgain, move, signAgain, deletePackage, isDeleted };
}
