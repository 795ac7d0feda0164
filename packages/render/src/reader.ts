// A message names an option as the command line has it, `--like-this`. Here it is put as its reader would type it.
import { messageParts, type BatchSummary, type Notice, type Problem, type Result } from '@evidence-ingest/evidence';

/** Whoever ran a command, an action, the reusable workflow or a function of the library. */
export interface Reader {
  readonly canSet: (option: string) => boolean;
  readonly spell: (option: string) => string;
}

/** Matches one of our options, or else a span in backticks, which is how a message writes another program's command. */
const OPTION_OR_CODE = /`[^`]*`|(?<![\w-])--([a-z][a-z\d-]*)/g;

interface Sentence {
  text: string;
  fits: boolean;
}

function sentencesFor({ canSet, spell }: Reader, line: string): Sentence[] {
  let sentence = { text: '', fits: true };
  const sentences = [sentence];
  const respell = (match: string, option: string | undefined): string => {
    if (option === undefined) return match;
    sentence.fits &&= canSet(option);
    return spell(option);
  };
  for (const { text, quoted } of messageParts(line)) {
    const [first = '', ...further] = quoted ? [text] : text.split(/(?<=\.)(?= [A-Z])/);
    sentence.text += quoted ? first : first.replace(OPTION_OR_CODE, respell);
    for (const start of further) {
      sentence = { text: '', fits: true };
      sentence.text = start.replace(OPTION_OR_CODE, respell);
      sentences.push(sentence);
    }
  }
  return sentences;
}

/**
 * A sentence about an option that the reader does not have is left out, unless it is the first. Lines after the first
 * are text to paste, and stay as they are.
 */
export function wordedFor(reader: Reader, message: string): string {
  const [line = '', ...toPaste] = message.split('\n');
  const fitting = sentencesFor(reader, line).filter(({ fits }, index) => fits || index === 0);
  return [fitting.map(({ text }) => text).join(''), ...toPaste].join('\n');
}

function findingFor<Finding extends { message: string; remedy: string }>(reader: Reader, finding: Finding): Finding {
  return { ...finding, message: wordedFor(reader, finding.message), remedy: wordedFor(reader, finding.remedy) };
}

export function problemFor(reader: Reader, problem: Problem): Problem {
  return problem.with({ message: wordedFor(reader, problem.message), remedy: wordedFor(reader, problem.remedy) });
}

export function summaryFor(reader: Reader, summary: BatchSummary): BatchSummary {
  const { report, notices, settingsChanges, allowlistChanges, nextSteps } = summary;
  const resultFor = (result: Result): Result =>
    result.details.length === 0
      ? result
      : { ...result, details: result.details.map((detail) => findingFor(reader, detail)) };
  const noticeFor = (notice: Notice): Notice => ({ ...notice, message: wordedFor(reader, notice.message) });
  return {
    ...summary,
    report: { ...report, results: report.results.map(resultFor) },
    notices: notices.map(noticeFor),
    settingsChanges: settingsChanges?.map(noticeFor),
    allowlistChanges: allowlistChanges.map(noticeFor),
    nextSteps: nextSteps?.map(noticeFor),
  };
}
