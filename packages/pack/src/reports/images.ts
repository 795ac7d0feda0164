// aicr refuses a bundle unless the predicate's `validatorImages` is exactly the list that aicr derives from the reports.
// These are the rules of `ValidatorImagesForPredicate` in aicr's pkg/evidence/attestation, and of `PodImage.Valid`.
import { byteOrder, DIGEST, listAt, stringAt } from '@evidence-ingest/evidence';
import type { Report } from './report.ts';

export interface ValidatorImage {
  readonly image: string;
  /** Empty if the report does not give it. */
  readonly digest: string;
  readonly platform?: string;
}

const PLATFORM = /^[a-z0-9_]{1,32}\/[a-z0-9_]{1,32}(\/[a-z0-9]{1,16})?$/;

// The grammar of an image reference: https://pkg.go.dev/github.com/distribution/reference
const LABEL = '[a-zA-Z0-9](?:[a-zA-Z0-9-]*[a-zA-Z0-9])?';
const HOST = new RegExp(`^(?:${LABEL}(?:\\.${LABEL})*|\\[[a-fA-F0-9:]+\\])(?::\\d+)?$`);
const PATH_COMPONENT = /^[a-z0-9]+(?:(?:[._]|__|-+)[a-z0-9]+)*$/;
const TAG_AND_DIGEST = /(?::\w[\w.-]{0,127})?(?:@(?:sha256:[a-f0-9]{64}|sha384:[a-f0-9]{96}|sha512:[a-f0-9]{128}))?$/;
const IMAGE_ID = /^[a-f0-9]{64}$/;
const MAX_PATH_LENGTH = 255;
/** An estimate. aicr's tests accept a reference of 618 characters, and refuse one of 2,017. */
const MAX_REFERENCE_LENGTH = 1024;

function isImageReference(reference: string): boolean {
  if (reference.length > MAX_REFERENCE_LENGTH || IMAGE_ID.test(reference)) return false;
  const parts = reference.replace(TAG_AND_DIGEST, '').split('/');
  const [first = '', ...rest] = parts;
  const hasHost = rest.length > 0 && HOST.test(first) && (/[.:A-Z]/.test(first) || first === 'localhost');
  const path = hasHost ? rest : parts;
  // Docker Hub puts `library/` before a path of one component, and that counts towards the length.
  const isOfficial = path.length === 1 && (!hasHost || /^(index\.)?docker\.io$/.test(first));
  const length = path.join('/').length + (isOfficial ? 'library/'.length : 0);
  return length <= MAX_PATH_LENGTH && path.every((component) => PATH_COMPONENT.test(component));
}

function isValid({ image, digest, platform }: ValidatorImage): boolean {
  const isValidPlatform = platform === undefined || PLATFORM.test(platform);
  return isImageReference(image) && (digest === '' || DIGEST.test(digest)) && isValidPlatform;
}

/** The images that the report's tests name. As in aicr, an image with a malformed field is left out. */
export function imagesOf({ results }: Report): ValidatorImage[] {
  const records = results.tests.flatMap((test) => listAt(test, 'images'));
  const images = records.map((record) => ({
    image: stringAt(record, 'image') ?? '',
    digest: stringAt(record, 'digest') ?? '',
    platform: stringAt(record, 'platform'),
  }));
  return images.filter(isValid);
}

export function sortedDistinct(images: readonly ValidatorImage[]): ValidatorImage[] {
  const distinct = new Map(images.map((image) => [JSON.stringify(image), image]));
  return [...distinct.values()].sort(
    (a, b) =>
      byteOrder(a.image, b.image) || byteOrder(a.platform ?? '', b.platform ?? '') || byteOrder(a.digest, b.digest),
  );
}
