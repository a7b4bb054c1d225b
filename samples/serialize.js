// The builder's tree of nodes, written as the XML of an .slx or as .mdl text.

/** `children` are its sections; `objects` are the Stateflow objects that it holds. */
export const node = (tag, properties = {}, children = [], attributes = {}) => ({
  tag,
  properties,
  children: [...children],
  attributes,
  objects: [],
});
export const leaf = (tag, text, attributes = {}) => ({ ...node(tag, {}, [], attributes), text });

const defined = (record) => Object.entries(record).filter(([, value]) => value !== undefined);
const escaped = (value) => String(value).replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

function xmlLines({ tag, properties, children, attributes, objects, text }) {
  const open = `<${tag}${defined(attributes)
    .map(([name, value]) => ` ${name}="${escaped(value)}"`)
    .join('')}>`;
  if (text !== undefined) return [`${open}${escaped(text)}</${tag}>`];
  return [
    open,
    ...defined(properties).map(([name, value]) => `<P Name="${name}">${escaped(value)}</P>`),
    ...children.flatMap(xmlLines),
    ...(objects.length > 0 ? ['<Children>', ...objects.flatMap(xmlLines), '</Children>'] : []),
    `</${tag}>`,
  ];
}

export const toXml = (root) => `<?xml version="1.0" encoding="utf-8"?>\n${xmlLines(root).join('\n')}\n`;

export function toTextPackage(parts) {
  const body = Object.entries(parts).map(([name, text]) => `__MWOPC_PART_BEGIN__ /${name}\n${text}\n`);
  return `# MathWorks OPC Text Package\nModel {\n  Version 10.6\n}\n__MWOPC_PACKAGE_BEGIN__ R2022b\n${body.join('')}__MWOPC_PACKAGE_END__\n`;
}

function mdlLines({ tag, properties, children, attributes }) {
  const quoted = (value) => `"${String(value).replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;
  const lines = defined({ ...attributes, ...properties }).map(
    ([name, value]) => `${name}\t${typeof value === 'number' ? value : quoted(value)}`,
  );
  return [`${tag} {`, ...[...lines, ...children.flatMap(mdlLines)].map((line) => `  ${line}`), '}'];
}

/** The classic format lists Stateflow objects one after another, linked by ids of their own. */
export function toMdl({ diagram, charts, instances }) {
  const flat = [node('machine', { id: 1 })];
  let ids = 5000;
  for (const chart of charts) {
    const all = [[chart]];
    for (const [object] of all) all.push(...object.objects.map((inner) => [inner, object]));
    for (const [object] of all.slice(1))
      object.attributes = { id: ++ids, ssIdNumber: object.attributes.SSID, name: object.attributes.name };
    for (const [object, parent] of all) {
      if (parent) object.attributes[object.tag === 'state' ? 'treeNode' : 'linkNode'] = `[${parent.attributes.id} 0 0]`;
      for (const { properties } of object.children.filter((end) => end.properties.SSID)) {
        [properties.id, properties.SSID] = [
          all.find(([other]) => other.attributes.ssIdNumber === properties.SSID)[0].attributes.id,
          undefined,
        ];
      }
      flat.push(object);
    }
  }
  const model = { ...diagram, properties: { Version: 10.3, SavedCharacterEncoding: 'UTF-8', ...diagram.properties } };
  return `${[model, node('Stateflow', {}, [...flat, ...instances])].flatMap(mdlLines).join('\n')}\n`;
}
