// Rules 4 to 6 of docs/verification.md: the files are the ones that the predicate describes.
import { inventoryProblems, requireFile, type Contents } from '@evidence-ingest/bundle';
import {
  conform,
  CURRENT_PREDICATE,
  digestOf,
  FILES,
  hexOf,
  mismatch,
  parseCtrf,
  parseJson,
  parseRecipe,
  phaseOfReport,
  PHASES,
  Problem,
  quote,
  sha256Hex,
  tally,
  validators,
  versionlessDigest,
  type EvidenceStatement,
  type Phase,
  type PhaseSummary,
  type Predicate,
  type Recipe,
  type Tally,
} from '@evidence-ingest/evidence';
import type { Findings } from '../findings/findings.ts';

export interface PhaseReport extends Tally {
  readonly phase: Phase;
  readonly bytes: Buffer;
  readonly sha256: string;
}

export interface CheckedRecipe extends Recipe {
  /** The v3 digest, whatever the predicate's version. */
  readonly versionlessDigest: string;
}

export interface CheckedContent {
  readonly recipe: CheckedRecipe | undefined;
  readonly reports: readonly PhaseReport[];
}

/** Without a predicate, the files are compared with the unsigned manifest. That finds damage but proves nothing. */
export function checkInventory(contents: Contents, predicate: Predicate | undefined, findings: Findings): void {
  findings.check(() => {
    const bytes = requireFile(contents, FILES.manifest);
    if (predicate && predicate.manifest.digest !== digestOf(bytes)) {
      findings.fail(
        mismatch('manifest_digest_mismatch', `digest of ${FILES.manifest}`, predicate.manifest.digest, digestOf(bytes)),
      );
    }
    const { files } = conform(parseJson(bytes, FILES.manifest, 'predicate_invalid'), validators.manifest);
    for (const problem of inventoryProblems(contents, files, [FILES.manifest, FILES.statement, FILES.signature]))
      findings.fail(problem);
  });
}

function checkRecipe(
  contents: Contents,
  { predicate, predicateType }: EvidenceStatement,
  findings: Findings,
): CheckedRecipe {
  const compare = (what: string, signed: string | undefined, actual: string | undefined): void => {
    if (signed !== actual) findings.fail(mismatch('recipe_mismatch', `${what} of ${FILES.recipe}`, signed, actual));
  };
  const bytes = requireFile(contents, FILES.recipe);
  const versionless = versionlessDigest(bytes);
  compare(
    'digest',
    hexOf(predicate.recipe.digest),
    predicateType === CURRENT_PREDICATE ? versionless : sha256Hex(bytes),
  );
  const recipe = parseRecipe(bytes);
  compare('name', predicate.recipe.name, recipe.name);
  compare('profile', predicate.profile?.selection, recipe.profile?.selection);
  return { ...recipe, versionlessDigest: versionless };
}

function checkBom(contents: Contents, { bom }: Predicate): void {
  const file = contents.get(FILES.bom);
  if (!file) throw new Problem('file_missing', `expected ${FILES.bom} in the bundle, got no such file`);
  if (file.sha256 !== hexOf(bom.digest))
    throw mismatch('file_digest_mismatch', `signed digest of ${FILES.bom}`, hexOf(bom.digest), file.sha256);
}

function checkReport(contents: Contents, path: string, signed: PhaseSummary, findings: Findings): PhaseReport {
  const sha256 = contents.get(path)?.sha256 ?? '';
  if (sha256 !== hexOf(signed.ctrfDigest))
    findings.fail(mismatch('phase_summary_mismatch', `ctrfDigest of ${quote(path)}`, hexOf(signed.ctrfDigest), sha256));
  // The dashboard has no place for another phase, and leaving one out would hide its failures.
  const phase = PHASES.find((known) => known === phaseOfReport(path));
  if (!phase) throw mismatch('phase_summary_mismatch', `phase of ${quote(path)}`, PHASES, phaseOfReport(path));
  const bytes = requireFile(contents, path);
  const tallied = tally(parseCtrf(bytes, path));
  for (const status of ['passed', 'failed', 'skipped', 'other'] as const) {
    const [expected, actual] = [signed[status], tallied.counts[status]];
    if (expected !== undefined && expected !== actual)
      findings.fail(mismatch('phase_summary_mismatch', `${status} tests in ${quote(path)}`, expected, actual));
  }
  if (tallied.hiddenFailure !== undefined) {
    const message = `expected each name once in ${quote(path)}, got ${quote(tallied.hiddenFailure)} failing and then not failing`;
    findings.warn(new Problem('test_name_repeated', message));
  }
  return { phase, bytes, sha256, ...tallied };
}

function checkReports(contents: Contents, { phases }: Predicate, findings: Findings): PhaseReport[] {
  const signed = new Map(Object.entries(phases ?? {}));
  const paths = [...contents.keys()].filter((path) => phaseOfReport(path) !== undefined).sort();
  const [expected, actual] = [[...signed.keys()].sort(), paths.map(phaseOfReport).sort()];
  if (JSON.stringify(expected) !== JSON.stringify(actual)) {
    findings.fail(
      new Problem(
        'phase_summary_mismatch',
        `expected one report for each signed phase, ${quote(expected)}, got ${quote(paths)}`,
      ),
    );
  }
  const reports = paths.map((path) => {
    const summary = signed.get(phaseOfReport(path) ?? '');
    return summary && findings.check(() => checkReport(contents, path, summary, findings));
  });
  return PHASES.flatMap((phase) => reports.find((report) => report?.phase === phase) ?? []);
}

export function checkContent(contents: Contents, statement: EvidenceStatement, findings: Findings): CheckedContent {
  const { predicate } = statement;
  checkInventory(contents, predicate, findings);
  const recipe = findings.check(() => checkRecipe(contents, statement, findings));
  findings.check(() => checkBom(contents, predicate));
  const reports = checkReports(contents, predicate, findings);
  if (predicate.criteriaMatch?.matched === false)
    findings.warn(mismatch('criteria_unmatched', 'criteriaMatch.matched', true, false));
  findings.ran('integrity');
  return { recipe, reports };
}
