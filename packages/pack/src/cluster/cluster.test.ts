import { load } from 'js-yaml';
import { expect, test } from 'vitest';
import { shipped } from '../../../../test/support/packing.ts';

const snapshotOf = (subtypes, header = {}) => ({
  kind: 'Snapshot',
  ...header,
  measurements: Object.entries(subtypes).map(([name, data]) => {
    const [type, subtype] = name.split('.');
    return { type, subtypes: [{ subtype, data }] };
  }),
});
const packWith = (snapshot, options?) => shipped({ 'snapshot.yaml': JSON.stringify(snapshot) }, options);

const MINIMAL = {
  'K8s.server': { version: 'v1.33.4' },
  'K8s.node': { provider: 'eks' },
  'GPU.hardware': { 'gpu-present': true, 'gpu-count': 8, model: 'h100' },
  'OS.release': { ID: 'ubuntu', VERSION_ID: '24.10' },
  'NodeTopology.summary': { 'node-count': 3 },
};
const WHOLE = snapshotOf(
  {
    ...MINIMAL,
    'K8s.node': { provider: 'eks', 'provider-id': 'secret', 'os-image': { nested: 'secret' } },
    'OS.sysctl': { 'kernel.hostname': 'secret' },
    'NodeTopology.label': {
      'nvidia.com/gpu.product': 'NVIDIA-H100-80GB-HBM3|secret-a,secret-b',
      'topology.kubernetes.io/region': 'us-west-2|secret-a',
    },
  },
  { metadata: { version: '1.0', 'source-node': 'secret' }, owner: 'secret' },
);

test("aicr's snapshot is minimized, with its types, after the cluster is described from all of it", async () => {
  const { bundle, predicate, warned } = await packWith(WHOLE);
  expect(load(String(bundle['snapshot.yaml']))).toEqual(snapshotOf(MINIMAL, { metadata: { version: '1.0' } }));
  expect(Object.values(bundle).join()).not.toContain('secret');
  expect(predicate.redaction.applied.slice(-2)).toEqual([
    'snapshot.header.allowlist',
    'snapshot.measurements.allowlist',
  ]);
  expect(warned).not.toMatch(/as given|match/);
  const gpuLabel = 'nodeTopology.label.nvidia.com/gpu.product';
  expect(predicate.fingerprint).toEqual({
    accelerator: { source: gpuLabel, value: 'h100' },
    gpuModel: { source: 'gpu.hardware.model', value: 'h100' },
    gpuNodeCount: { source: gpuLabel, value: 2 },
    k8sVersion: { source: 'k8s.server.version', value: '1.33.4' },
    nodeCount: { source: 'nodeTopology.summary.node-count', value: 3 },
    os: { source: 'os.release', value: 'ubuntu', version: '24.10' },
    region: { source: 'nodeTopology.label.topology.kubernetes.io/region', value: 'us-west-2' },
    service: { source: 'k8s.node.provider', value: 'eks' },
  });
});

test.for([
  ['with full', WHOLE, { full: true }],
  ['of another tool', { nodes: ['secret'] }, {}],
])('a snapshot %s ships as given, with a warning and no record', async ([, snapshot, options]) => {
  const { bundle, predicate, warned } = await packWith(snapshot, options);
  expect(String(bundle['snapshot.yaml'])).toBe(JSON.stringify(snapshot));
  expect(warned).toContain('snapshot.yaml ships as given');
  expect(JSON.stringify(predicate.redaction ?? {})).not.toContain('snapshot');
});

test("a snapshot of aicr's that cannot be read is refused, not shipped whole", async () => {
  await expect(shipped({ 'snapshot.yaml': 'kind: Snapshot\nmeasurements: [\n' })).rejects.toMatchObject({
    code: 'input_invalid',
  });
});

const products = (labels) => ({
  'NodeTopology.label': Object.fromEntries(
    labels.map(([key, value]) => [`nvidia.com/gpu.product${key}`, `${value}|n`]),
  ),
});

test.for([
  ['service', {}, 'unknown', undefined],
  ['service', { 'K8s.node': { provider: 'ocid1.instance.oc1' } }, 'mismatched', 'oke'],
  ['os', { 'OS.release': { ID: 'Ubuntu' } }, 'matched', 'ubuntu'],
  ['os', { 'OS.release': { ID: 'amzn' } }, 'mismatched', 'amazonlinux'],
  ['os', { 'OS.release': { ID: 'debian', ID_LIKE: 'ubuntu' } }, 'unknown', undefined],
  ['accelerator', { 'GPU.hardware': { model: 'h100' } }, 'matched', 'h100'],
  ['accelerator', { 'GPU.hardware': { model: 'h100' }, ...products([['', 'NVIDIA-L40S']]) }, 'mismatched', 'l40s'],
  ['accelerator', { 'GPU.smi': { 'gpu.model': 'NVIDIA GB200' } }, 'mismatched', 'gb200'],
  ['accelerator', products([['', 'NVIDIA-B300-SXM6-AC']]), 'mismatched', 'b300'],
  ['accelerator', products([['', 'NVIDIA-GB300']]), 'mismatched', 'gb300'],
  ['accelerator', { 'GPU.hardware': { model: 'vr200' } }, 'mismatched', 'vr200'],
  ['accelerator', products([['', 'NVIDIA-GH200-480GB']]), 'unknown', undefined],
  [
    'accelerator',
    {
      'GPU.hardware': { model: 'h100' },
      ...products([
        ['.a', 'H100'],
        ['.b', 'A100'],
      ]),
    },
    'unknown',
    undefined,
  ],
  ['intent', MINIMAL, 'unknown', undefined],
])('the %s of %j is %s', async ([name, subtypes, match, provides]) => {
  const { predicate, warned } = await packWith(snapshotOf(subtypes));
  const found = predicate.criteriaMatch.perDimension.find(({ dimension }) => dimension === name);
  expect([found.match, found.fingerprintProvides]).toEqual([match, provides]);
  expect([predicate.criteriaMatch.matched, warned.includes(`criteria.${name} is`)]).toEqual([
    match !== 'mismatched',
    match === 'mismatched',
  ]);
});

test.for([
  [{ 'K8s.node': { provider: 'metal3' } }, { match: 'not-inferable', fingerprintProvides: 'metal3' }],
  [{}, { match: 'unknown' }],
])('the service generic is no mismatch with %j', async ([subtypes, expected]) => {
  const { predicate, warned } = await shipped({
    'recipe.yaml': 'criteria: {service: generic, accelerator: gb300, intent: training}',
    'snapshot.yaml': JSON.stringify(snapshotOf(subtypes)),
  });
  expect(predicate.criteriaMatch.perDimension[0]).toEqual({
    dimension: 'service',
    recipeRequires: 'generic',
    ...expected,
  });
  expect([predicate.criteriaMatch.matched, warned.includes('does not match')]).toEqual([true, false]);
});

test('a snapshot may have more values than a recipe', async () => {
  const { bundle } = await packWith({ ...WHOLE, nodes: Array(260_000).fill(0) });
  expect(load(String(bundle['snapshot.yaml'])).measurements).toEqual(snapshotOf(MINIMAL).measurements);
});
