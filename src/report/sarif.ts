import { isAbsolute, relative, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isCoverage } from '../analyses/objectives.js';
import { unique } from '../support/collections.js';
import { digestOf } from '../support/digest.js';
import { VERSION } from '../support/version.js';
import { entriesOf, type Entry, type Result } from './result.js';
import { helpFor } from './rules.js';

function uriOf(file: string): string {
  const path = relative('.', file);
  return path.startsWith('..') || isAbsolute(path)
    ? pathToFileURL(file).href
    : path.split(sep).map(encodeURIComponent).join('/');
}

/** Brackets would make a link, and braces a placeholder. */
const plainText = (text: string): string => text.replace(/[[\]\\]/g, '\\$&').replace(/[{}]/g, '$&$&');

/** Code scanning tells alerts apart by this alone, and would give all those of one model the hash of its first line. */
function lineHash(fingerprint: string, seen: Map<string, number>): string {
  const occurrence = (seen.get(fingerprint) ?? 0) + 1;
  seen.set(fingerprint, occurrence);
  return `${digestOf(fingerprint)}:${occurrence}`;
}

function resultOf(entry: Entry, seen: Map<string, number>): object {
  const { file, chart, rule, title, id, meaning, status, message, notes = [], assumptions, element } = entry;
  const identity = id ?? (title.startsWith(rule) && !meaning ? element?.id : title);
  const fingerprint = `${chart}:${identity}:${rule}`;
  const isFinding = status !== 'undecided' && element && !id && identity === element.id;
  const name = [chart === '/' ? '' : chart, element?.path].filter(Boolean).join('/');
  return {
    ruleId: rule,
    level: status === 'undecided' ? 'note' : isCoverage({ kind: rule }) ? 'warning' : 'error',
    message: {
      text: plainText([[chart, isFinding ? '' : title, message].filter(Boolean).join(': '), ...notes].join('\n')),
    },
    locations: [
      {
        // A model has no lines, but code scanning wants a region.
        physicalLocation: { artifactLocation: { uri: uriOf(file) }, region: { startLine: 1 } },
        logicalLocations: [{ fullyQualifiedName: name || file, kind: element?.kind ?? 'module' }],
      },
    ],
    partialFingerprints: {
      'chartElement/v1': fingerprint,
      primaryLocationLineHash: lineHash(`${uriOf(file)}:${fingerprint}`, seen),
    },
    ...(status === 'known' && { baselineState: 'unchanged' }),
    properties: { ssid: element?.ssid, simulinkId: element?.sid, requirement: id, meaning, assumptions },
  };
}

/** A SARIF 2.1.0 log of everything that did not pass. What is waived is left out, since GitHub ignores suppressions. */
export function toSarif(result: Result): string {
  const entries = entriesOf(result).filter(({ status }) => status !== 'passed' && status !== 'waived');
  const seen = new Map<string, number>();
  const rules = unique(entries.map(({ rule }) => rule)).map((id) => ({
    id,
    shortDescription: { text: id.replaceAll('-', ' ') },
    fullDescription: { text: `${helpFor(id).split('. ')[0]}.` },
    help: { text: helpFor(id) },
  }));
  const run = {
    tool: { driver: { name: 'chartcheck', version: VERSION, rules } },
    invocations: [{ executionSuccessful: entries.every(({ status }) => status !== 'broken') }],
    results: entries.map((entry) => resultOf(entry, seen)),
  };
  return `${JSON.stringify({ $schema: 'https://json.schemastore.org/sarif-2.1.0.json', version: '2.1.0', runs: [run] }, null, 2)}\n`;
}
