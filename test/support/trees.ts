import { SIGNERS } from './authority.ts';
import { ctrf, idHash } from './evidence.ts';
import { digest, scratch } from './scratch.ts';

/** The files of a well-formed run, below `results/`. Publishing checks shape, not signatures, so none is needed. */
export function runFiles(
  runId,
  { phases = ['deployment', 'conformance'], bundle = 'a', tab = 'training', meta: changes } = {},
) {
  const signer = { idHash: idHash(SIGNERS.community), ...SIGNERS.community, class: 'community', allowlisted: true };
  const meta = {
    schemaVersion: 'aicr-corroboration-meta/v1',
    coordinate: { group: 'eks', dashboard: 'h100-ubuntu', tab },
    recipe: `h100-eks-ubuntu-${tab}`,
    signer,
    runId,
    aicrVersion: '1.0.0',
    k8sVersion: '1.33.4',
    k8sConstraint: '',
    bundleDigest: digest(bundle),
    evidenceRef: '',
    attestedAt: '2026-11-10T22:42:13Z',
  };
  const directory = `eks/h100-ubuntu/${tab}/${signer.idHash}/${runId}`;
  const reports = phases.map((phase) => [
    `${directory}/ctrf/${phase}.json`,
    ctrf(phase, ['passed'], { message: bundle }),
  ]);
  return {
    ...Object.fromEntries(reports),
    [`${directory}/meta.json`]: JSON.stringify({ ...meta, ...changes?.(meta) }, null, 2),
  };
}

export const under = (prefix, files) =>
  Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`${prefix}/${name}`, bytes]));
export const outputDir = (results) => scratch(under('results', results));
