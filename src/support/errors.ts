import { describeElement, type Element } from './element.js';
import { shorten } from './text.js';

/** Something said about a chart. An `error` makes the chart unsupported. */
export interface Diagnostic {
  code: string;
  severity: 'error' | 'warning';
  message: string;
  element: Element | null;
}

/** Bad input or bad usage, as opposed to a bug of ours. `code` is stable; the message names the cause. */
export class ChartcheckError extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly element: Element | null = null,
  ) {
    super(message);
    this.name = 'ChartcheckError';
  }

  toDiagnostic(): Diagnostic {
    return { code: this.code, severity: 'error', message: this.message, element: this.element };
  }
}

/** Puts `place` before the message of a coded error, and leaves other errors alone. */
export function locate(error: unknown, place: string): unknown {
  if (!(error instanceof ChartcheckError)) return error;
  return new ChartcheckError(error.code, `${place}: ${error.message}`, error.element);
}

/** An error about an element, with its label quoted. */
export function diagnose(error: ChartcheckError, element: Element, label: string): Diagnostic {
  const quoted = label ? `, label "${shorten(label)}"` : '';
  const message = `${describeElement(element)}${quoted}: ${error.message}`;
  return error.element ? error.toDiagnostic() : { code: error.code, severity: 'error', message, element };
}

/** The same as an error to throw. */
export function blame(error: ChartcheckError, element: Element, label = ''): ChartcheckError {
  const { code, message, element: culprit } = diagnose(error, element, label);
  return new ChartcheckError(code, message, culprit);
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export const isStackOverflow = (error: unknown): boolean =>
  error instanceof RangeError && error.message.includes('call stack');
