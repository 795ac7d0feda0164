export const VERIFY_OUTPUTS = {
  produced: '`true` if a run was written.',
  'valid-count': 'How many inputs are valid, with or without failed tests.',
  'invalid-count': 'How many inputs are invalid.',
  'incomplete-count': 'How many inputs could not be verified, and are worth a retry.',
  'tree-digest': 'The digest of `results/` and `bundles/`, for the publish action. Empty if nothing was produced.',
  'artifact-id': 'The id of the uploaded artifact. Empty if none was uploaded.',
  'output-dir': 'The directory that holds the output.',
  'report-path': 'The path of `verify.json`.',
};

export const PUBLISH_OUTPUTS = {
  'created-count': 'How many runs were created.',
  'unchanged-count': 'How many runs were there already, with the same bytes.',
  'conflict-count': 'How many runs were there with other bytes, whatever `on-conflict` made of them.',
  'replaced-count': 'How many of those were replaced.',
  'not-compared-count': 'How many runs were there already, and could not be read.',
  'failed-count': 'How many runs could not be published.',
  published: '`true` if anything was created or replaced.',
};

export type VerifyOutputs = Record<keyof typeof VERIFY_OUTPUTS, string | number | boolean>;
export type PublishOutputs = Record<keyof typeof PUBLISH_OUTPUTS, string | number | boolean>;
