import {
  attempt,
  CODES,
  Problem,
  VERDICT_EXIT,
  type Facts,
  type IssueCode,
  type Kind,
  type ProblemData,
  type Result,
  type SectionFields,
  type SectionName,
  type Section,
  type Status,
  type Verdict,
} from '@evidence-ingest/evidence';

/** Ten thousand stray files are one fault, and must not be ten thousand lines. */
const MAX_DETAILS_PER_CODE = 20;
/** Facts about the signer that are also the policy's verdict. */
const PIN_CODES: readonly IssueCode[] = [
  'certificate_san_untrusted',
  'issuer_mismatch',
  'signer_unpinned',
  'source_mismatch',
  'signer_delegated',
];

interface Finding {
  readonly problem: ProblemData;
  readonly fatal: boolean;
}

/** What is left of findings when they are sent to another process: every field, and no method. */
export type FindingsData = Pick<Findings, 'input' | 'kind' | 'facts' | 'sections' | 'list' | 'sectionsRun'>;

/** Collects what the checks find about one input. It starts with nothing proven: only `ran` can make a section pass. */
export class Findings {
  readonly input: string;
  kind: Kind = 'recipe-evidence';
  readonly facts: Facts = {};
  readonly sections: SectionFields = {
    policy: { attributes: {} },
    issuer: { mode: 'unknown', issuer: null, subjectAlternativeName: null, keyId: null },
    freshness: { createdAt: null, evaluatedAt: null, age: null, maxAge: null },
    signatures: { bundleProvided: false, totalSignatures: 0, verifiedSignatures: 0, requiredSignatures: 1 },
    transparency: { proofPresent: false, checkpointPresent: false, inclusionPathPresent: false, logIndex: null },
  };
  readonly list: Finding[] = [];
  readonly sectionsRun = new Set<SectionName>();

  constructor(input: string) {
    this.input = input;
  }

  static from(data: FindingsData): Findings {
    return Object.assign(new Findings(data.input), data);
  }

  get failed(): boolean {
    return this.list.some(({ fatal }) => fatal);
  }

  has(code: IssueCode): boolean {
    return this.list.some(({ problem }) => problem.code === code);
  }

  failedIn(section: SectionName): boolean {
    return this.#status(section).status === 'fail';
  }

  fail(...problems: readonly Problem[]): void {
    for (const problem of problems) this.#add(problem, true);
  }

  warn(problem: Problem): void {
    this.#add(problem, false);
  }

  ran(...sections: readonly SectionName[]): void {
    for (const section of sections) this.sectionsRun.add(section);
  }

  /** Runs one check. If it throws, that is recorded and the independent checks after it still run. */
  check<T>(step: () => T): T | undefined {
    const outcome = attempt(step);
    if (!(outcome instanceof Problem)) return outcome;
    this.fail(outcome);
    return undefined;
  }

  /** A copy of these findings in which each problem is replaced, for example to give it another remedy. */
  mapProblems(replace: (problem: ProblemData, fatal: boolean) => ProblemData): Findings {
    const list = this.list.map(({ problem, fatal }) => ({ problem: replace(problem, fatal), fatal }));
    return Object.assign(Findings.from(this), { list });
  }

  toResult(): Result {
    const { verdict } = this;
    const succeeded = verdict === 'valid' || verdict === 'valid-with-failures';
    const failure: Status = verdict === 'invalid' ? 'fail' : 'skipped';
    const success: Status = this.list.length > 0 ? 'warn' : 'pass';
    const overallStatus = succeeded ? success : failure;
    const details = this.list.map(({ problem: { code, message, remedy, file, line } }) => ({
      code,
      message,
      remedy,
      file,
      line,
    }));
    const { policy, issuer, freshness, signatures, transparency } = this.sections;
    const { signer, recipe, phases, failedTests, fingerprint, bom, redaction, runPath, evidenceScore, trustLevel } =
      this.facts;
    const policyStatus = this.#status('policy');
    return {
      input: this.input,
      kind: this.kind,
      verdict,
      exit: VERDICT_EXIT[verdict],
      overallStatus,
      succeeded,
      issues: codesOf(this.list),
      details,
      policy: { ...policyStatus, verdict: policyStatus.status, ...policy },
      issuer: { ...this.#status('issuer'), ...issuer },
      freshness: { ...this.#status('freshness'), ...freshness },
      signatures: { ...this.#status('signatures'), ...signatures },
      transparency: { ...this.#status('transparency'), ...transparency },
      integrity: this.#status('integrity'),
      ...{ signer, recipe, phases, failedTests, fingerprint, bom, redaction, runPath, evidenceScore, trustLevel },
      ...{ attestedAt: this.facts.attestedAt, recipeDigest: this.facts.recipeDigest, source: this.facts.source },
    };
  }

  #add(problem: Problem, fatal: boolean): void {
    const alike = this.list.filter((known) => known.problem.code === problem.code && known.fatal === fatal);
    if (alike.length < MAX_DETAILS_PER_CODE && !alike.some((known) => known.problem.message === problem.message))
      this.list.push({ problem: problem.toData(), fatal });
  }

  get verdict(): Verdict {
    const failures = this.list.filter(({ fatal }) => fatal);
    if (failures.some(({ problem }) => !CODES[problem.code].incomplete)) return 'invalid';
    if (failures.length > 0) return 'incomplete';
    return this.facts.failedTests ? 'valid-with-failures' : 'valid';
  }

  #status(section: SectionName): Section {
    const own = this.list.filter(
      ({ problem }) => problem.section === section || (section === 'policy' && PIN_CODES.includes(problem.code)),
    );
    if (own.length === 0) return { status: this.sectionsRun.has(section) ? 'pass' : 'skipped', issues: [] };
    return { status: own.some(({ fatal }) => fatal) ? 'fail' : 'warn', issues: codesOf(own) };
  }
}

function codesOf(findings: readonly Finding[]): IssueCode[] {
  return [...new Set(findings.map(({ problem }) => problem.code))];
}
