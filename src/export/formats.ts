export const FORMATS = ['program', 'json', 'sts', 'smtlib', 'sesf', 'c', 'lustre', 'svg'] as const;
export type Format = (typeof FORMATS)[number];

export const TRACE_FORMATS = ['json', 'csv', 'vcd', 'm'] as const;
export type TraceFormat = (typeof TRACE_FORMATS)[number];
