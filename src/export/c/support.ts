/** The helpers that generated code may call, each after those that it needs. Only the ones used are written. */
const C_HELPERS: Record<string, string> = {
  cc_fail: `static bool cc_fail(Chart *c, int error, int ssid) {
  if (c->error == CHART_OK) { c->error = error; c->error_ssid = ssid; }
  return false;
}`,
  cc_min: 'static int64_t cc_min(int64_t a, int64_t b) { return b < a ? b : a; }',
  cc_max: 'static int64_t cc_max(int64_t a, int64_t b) { return b > a ? b : a; }',
  cc_fmin: 'static double cc_fmin(double a, double b) { return b < a || a != a ? b : a; }',
  cc_fmax: 'static double cc_fmax(double a, double b) { return b > a || a != a ? b : a; }',
  cc_mod: 'static int64_t cc_mod(int64_t a, int64_t b) { return b > 0 ? (a % b < 0 ? a % b + b : a % b) : 0; }',
  cc_div: 'static int64_t cc_div(int64_t a, int64_t b) { return b > 0 ? (a - cc_mod(a, b)) / b : 0; }',
  cc_mul: `/* A product past 2^61 keeps its sign and its low 32 bits, which is all that saturating or wrapping needs. */
static int64_t cc_mul(int64_t a, int64_t b) {
  double size = (double)a * (double)b;
  if (size > -0x1p61 && size < 0x1p61) return a * b;
  return (size < 0 ? -(INT64_C(1) << 61) : INT64_C(1) << 61) + (int64_t)(((uint64_t)a * (uint64_t)b) & UINT32_MAX);
}`,
  cc_saturate:
    'static int64_t cc_saturate(int64_t x, int64_t lo, int64_t hi) { return x < lo ? lo : x > hi ? hi : x; }',
  cc_wrap: 'static int64_t cc_wrap(int64_t x, int64_t lo, int64_t hi) { return cc_mod(x - lo, hi - lo + 1) + lo; }',
  cc_trunc: 'static double cc_trunc(double x) { return x > -0x1p52 && x < 0x1p52 ? (double)(int64_t)x : x; }',
  cc_floor: 'static double cc_floor(double x) { return cc_trunc(x) > x ? cc_trunc(x) - 1 : cc_trunc(x); }',
  cc_round: `static double cc_round(double x) {
  double whole = cc_trunc(x);
  return x - whole >= 0.5 ? whole + 1 : whole - x >= 0.5 ? whole - 1 : whole;
}`,
  cc_integer: `static int64_t cc_integer(double x) {
  if (x != x) return 0;
  return x < -0x1p61 ? -(INT64_C(1) << 61) : x > 0x1p61 ? INT64_C(1) << 61 : (int64_t)x;
}`,
  cc_index: `static int64_t cc_index(Chart *c, double index, int count, int ssid) {
  if (index >= 0 && index < count && index == (double)(int)index) return (int64_t)index;
  return cc_fail(c, CHART_INDEX_OUT_OF_RANGE, ssid);
}`,
  cc_common: `static int cc_common(int a, int b) {
  while (a != b) {
    if (DEPTH[a] >= DEPTH[b]) a = PARENT[a];
    else b = PARENT[b];
  }
  return a;
}`,
  cc_within: 'static bool cc_within(int state, int outer) { return cc_common(state, outer) == outer; }',
  cc_remember: `/* Notes where the search goes on if the junction ahead leads nowhere. Only the latest places are kept. */
static void cc_remember(Path *p, int resume) {
  Retreat *entry = &p->retreats[p->depth++ % CHART_PATH_LIMIT];
  entry->resume = resume;
  entry->scope = p->scope;
  entry->count = p->count;
  if (p->depth - p->forgotten > CHART_PATH_LIMIT) p->forgotten++;
}`,
  cc_retreat: `static int cc_retreat(Chart *c, Path *p) {
  const Retreat *entry;
  if (p->depth == p->forgotten) return p->depth > 0 ? cc_fail(c, CHART_NON_TERMINATION, 0) : 0;
  entry = &p->retreats[--p->depth % CHART_PATH_LIMIT];
  p->scope = entry->scope;
  p->count = entry->count;
  return entry->resume;
}`,
  cc_defer: `static void cc_defer(Chart *c, Path *p, int action) {
  if (p->count < CHART_PATH_LIMIT) p->actions[p->count++] = action;
  else cc_fail(c, CHART_NON_TERMINATION, 0);
}`,
  cc_start: `static void cc_start(Path *p, int scope) {
  p->scope = p->target = scope;
  p->count = p->depth = p->forgotten = p->rounds = 0;
}`,
};

export function helpersFor(code: string): string[] {
  const needed: string[] = [];
  for (const [name, text] of Object.entries(C_HELPERS).reverse()) {
    if ([code, ...needed].some((user) => user.includes(`${name}(`))) needed.unshift(text);
  }
  return needed;
}

/** A model's text inside a comment: it can neither end the comment nor form a trigraph. */
export const comment = (text: string): string =>
  `/* ${text
    .replace(/\s+/g, ' ')
    .replace(/[^ -~]/g, '_')
    .replace(/([*/?])(?=[*/?])/g, '$1 ')
    .trim()} */`;

export function stringLiteral(text: string): string {
  const escape = (byte: number): string => {
    const character = String.fromCharCode(byte);
    if (character === '\n') return '\\n';
    return /[ -~]/.test(character) && !/["\\?]/.test(character) ? character : `\\${byte.toString(8).padStart(3, '0')}`;
  };
  return `"${[...Buffer.from(text)].map(escape).join('')}"`;
}

export const indent = (lines: readonly string[]): string[] =>
  lines.map((line) => (/^\w+:;$/.test(line) ? line : `  ${line}`));
export const braced = (head: string, body: readonly string[]): string[] => [
  `${head} {`.trimStart(),
  ...indent(body),
  '}',
];
