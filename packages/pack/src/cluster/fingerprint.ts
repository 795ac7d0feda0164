// The rules are those of pkg/fingerprint in NVIDIA/aicr, so that both producers describe one cluster alike.
import { isRecord, stringAt } from '@evidence-ingest/evidence';
import { readingsOf } from './snapshot.ts';

/** An empty value, or 0, means that the snapshot does not say. */
export interface Dimension<Value = string> {
  readonly note?: string;
  readonly source?: string;
  readonly value: Value;
  readonly version?: string;
}

export interface Fingerprint {
  readonly accelerator: Dimension;
  readonly gpuModel: Dimension;
  readonly gpuNodeCount: Dimension<number>;
  readonly k8sVersion: Dimension;
  readonly nodeCount: Dimension<number>;
  readonly os: Dimension;
  readonly region: Dimension;
  readonly service: Dimension;
}

const UNKNOWN = { value: '' };
const GPU_LABEL = 'nvidia.com/gpu.product';
const REGION_LABEL = 'topology.kubernetes.io/region';
const ACCELERATORS = ['vr200', 'gb300', 'gb200', 'b300', 'b200', 'h100', 'h200', 'a100', 'rtx-pro-6000', 'l40s', 'l40'];
/** The `ID`s in os-release of each system that a recipe can name. */
const SYSTEMS = {
  ubuntu: ['ubuntu'],
  rhel: ['rhel', 'redhat', 'redhatenterpriselinux'],
  cos: ['cos'],
  amazonlinux: ['amazonlinux', 'amzn', 'amazon', 'al2', 'al2023'],
  ol: ['ol'],
  talos: ['talos'],
};

const from = (source: string, value: string | undefined): Dimension => (value ? { source, value } : UNKNOWN);
const labelSource = (label: string): string => `nodeTopology.label.${label}`;

/** A label reads `value|node,node`. Where nodes differ, each value has its own key, `<label>.<value>`. */
function readLabel(labels: unknown, label: string): { value?: string; differs: boolean; nodes: Set<string> } {
  const keys = Object.keys(isRecord(labels) ? labels : {}).filter((key) => `${key}.`.startsWith(`${label}.`));
  const nodes = keys.flatMap((key) => stringAt(labels, key)?.split('|')[1]?.split(',') ?? []);
  return {
    value: stringAt(labels, label)?.split('|')[0],
    differs: keys.filter((key) => key !== label).length > 1,
    nodes: new Set(nodes.flatMap((node) => node.trim() || [])),
  };
}

/** By whole words, so that an L40S is no L40 and a GH200 no H200. */
function acceleratorIn(product: string): string | undefined {
  const words = `-${product.toLowerCase().replace(/[\s-]+/g, '-')}-`;
  return ACCELERATORS.find((name) => words.includes(`-${name}-`));
}

/** The label speaks for every node, so it comes before what was probed on one. Older snapshots have `smi`. */
function acceleratorOf(snapshot: unknown, labels: unknown, model: Dimension): Dimension {
  const label = readLabel(labels, GPU_LABEL);
  if (label.differs) return { note: 'multi-gpu', source: labelSource(GPU_LABEL), value: '' };
  const smi = from('gpu.smi.gpu.model', stringAt(readingsOf(snapshot, 'GPU', 'smi'), 'gpu.model'));
  const seen = [from(labelSource(GPU_LABEL), label.value), model, smi].filter(({ value }) => value !== '');
  const [known] = seen.flatMap(({ source, value: product }) => {
    const value = acceleratorIn(product);
    return value === undefined ? [] : [{ source, value }];
  });
  return known ?? (seen[0] ? { note: 'unknown-sku', source: seen[0].source, value: '' } : UNKNOWN);
}

function osOf(release: unknown): Dimension {
  const id = stringAt(release, 'ID')?.trim().toLowerCase() ?? '';
  const [value] = Object.entries(SYSTEMS).find(([, ids]) => ids.includes(id)) ?? [];
  return value ? { source: 'os.release', value, version: stringAt(release, 'VERSION_ID') } : UNKNOWN;
}

function regionOf(labels: unknown): Dimension {
  const { value, differs } = readLabel(labels, REGION_LABEL);
  const source = labelSource(REGION_LABEL);
  return differs ? { note: 'multi-region', source, value: '' } : from(source, value);
}

export function k8sVersionOf(snapshot: unknown, stated: string | undefined): Dimension {
  const measured =
    stringAt(readingsOf(snapshot, 'K8s', 'server'), 'version') ??
    stringAt(snapshot, 'fingerprint', 'k8sVersion', 'value');
  return from(stated === undefined ? 'k8s.server.version' : 'stated', (stated ?? measured)?.replace(/^v/, ''));
}

export function fingerprintOf(snapshot: unknown, statedK8sVersion: string | undefined): Fingerprint {
  const labels = readingsOf(snapshot, 'NodeTopology', 'label');
  const gpuModel = from('gpu.hardware.model', stringAt(readingsOf(snapshot, 'GPU', 'hardware'), 'model'));
  const nodes = stringAt(readingsOf(snapshot, 'NodeTopology', 'summary'), 'node-count') ?? '';
  const provider = stringAt(readingsOf(snapshot, 'K8s', 'node'), 'provider');
  return {
    accelerator: acceleratorOf(snapshot, labels, gpuModel),
    gpuModel,
    gpuNodeCount: labels
      ? { source: labelSource(GPU_LABEL), value: readLabel(labels, GPU_LABEL).nodes.size }
      : { value: 0 },
    k8sVersion: k8sVersionOf(snapshot, statedK8sVersion),
    nodeCount: /^\d{1,15}$/.test(nodes)
      ? { source: 'nodeTopology.summary.node-count', value: Number(nodes) }
      : { value: 0 },
    os: osOf(readingsOf(snapshot, 'OS', 'release')),
    region: regionOf(labels),
    // Oracle's nodes give an instance id, or the name of the cloud.
    service: from('k8s.node.provider', /^(ocid1\.|oci:\/\/|oci$)/.test(provider ?? '') ? 'oke' : provider),
  };
}
