import { stringAt } from '@evidence-ingest/evidence';
import type { Fingerprint } from './fingerprint.ts';

const DIMENSIONS = ['service', 'accelerator', 'os', 'intent', 'platform', 'nodes'] as const;

/** What a recipe asks for. A criterion that is not set is absent. */
export type Criteria = Partial<Record<(typeof DIMENSIONS)[number], string>>;

export interface DimensionMatch {
  readonly dimension: string;
  readonly fingerprintProvides?: string;
  readonly match: 'matched' | 'mismatched' | 'unknown' | 'not-inferable';
  readonly recipeRequires?: string;
}

export interface CriteriaMatch {
  /** As in aicr, true unless a dimension is mismatched. */
  readonly matched: boolean;
  readonly perDimension: readonly DimensionMatch[];
}

export function criteriaOf(recipe: unknown): Criteria {
  const criteria: Criteria = {};
  for (const name of DIMENSIONS) {
    const value = stringAt(recipe, 'criteria', name);
    if (value !== undefined && value !== 'any' && !(name === 'nodes' && value === '0')) criteria[name] = value;
  }
  return criteria;
}

function compare(
  dimension: string,
  required: string | undefined,
  provided: string | undefined,
): DimensionMatch['match'] {
  if (required === undefined) return 'matched';
  if (provided === undefined) return 'unknown';
  if (required.toLowerCase() === provided.toLowerCase()) return 'matched';
  // A recipe opts in to this service. A snapshot shows the provisioner instead, such as metal3 or rke2.
  return dimension === 'service' && required.toLowerCase() === 'generic' ? 'not-inferable' : 'mismatched';
}

export function matchCriteria(criteria: Criteria, { service, accelerator, os, nodeCount }: Fingerprint): CriteriaMatch {
  // No cluster shows an intent or a platform.
  const cluster: Criteria = {
    service: service.value,
    accelerator: accelerator.value,
    os: os.value,
    nodes: nodeCount.value > 0 ? String(nodeCount.value) : '',
  };
  const perDimension = DIMENSIONS.map((dimension) => {
    const [recipeRequires, fingerprintProvides] = [criteria[dimension], cluster[dimension] || undefined];
    return {
      dimension,
      fingerprintProvides,
      match: compare(dimension, recipeRequires, fingerprintProvides),
      recipeRequires,
    };
  });
  return { matched: perDimension.every(({ match }) => match !== 'mismatched'), perDimension };
}
