// Writes docs/reference.md from the doc comments. With --check it writes nothing, and fails if the page is out of date
// or a public member has no comment.

import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import * as prettier from 'prettier';
import { readPublicApi } from './public-api.js';

const PAGE = 'docs/reference.md';
const INTRODUCTION = `# API reference

This page lists everything that you can import, and is made from the doc comments by \`npm run reference\`. Lengths are
in points (1/72 inch) unless a comment says otherwise. [The library](library.md) shows how the parts fit together.`;

const { entryPoints, mentioned } = readPublicApi();
const everything = [...entryPoints.flatMap(({ items }) => items), ...mentioned];
const known = new Set(everything.map(({ name }) => name));

function link(name) {
  return `[${name}](#${name.toLowerCase()})`;
}

function code(text) {
  const line = text.replace(/\s+/g, ' ');
  return line.includes('`') ? `\`\` ${line} \`\`` : `\`${line}\``;
}

function block(text) {
  return `\`\`\`ts\n${text}\n\`\`\``;
}

function sentence(text) {
  return text.replace(/(?<![.:])$/, '.');
}

/** A comment as paragraphs of Markdown. Its examples are blocks, unless `isBrief` and they take one line. */
function prose(comment, isBrief) {
  const linked = comment.replace(/\{@link (\w+)([.\w]*)\}/g, (_, name, member) =>
    known.has(name) ? `[${name}${member}](#${name.toLowerCase()})` : code(name + member),
  );
  const [summary, ...tags] = ` ${linked}`.split(/\s@(?=(?:default|example|param|returns|throws|deprecated|see)\b)/);
  const sentences = [summary.trim()];
  const examples = [];
  for (const tag of tags) {
    const [, name, text] = /^(\w+)\s*(.*?)\s*$/s.exec(tag);
    const isValue = /^(['"[{].*['"\]}]|\S+)$/.test(text) && !text.includes('`');
    if (name === 'default') sentences.push(sentence(`Default: ${isValue ? code(text) : text}`));
    else if (name === 'param') sentences.push(text.replace(/^(\w+)[ -]*/, '`$1`: '));
    else if (name !== 'example') sentences.push(sentence(`${name[0].toUpperCase()}${name.slice(1)}: ${text}`));
    else if (isBrief && !text.includes('\n')) sentences.push(`Example: ${code(text)}`);
    else examples.push(block(text.replace(/^```\w*\n|\n```$/g, '')));
  }
  return [sentences.join(' ').trim(), ...examples].filter(Boolean).join('\n\n');
}

function memberEntry({ forms }) {
  const lines = forms.flatMap(({ signatures, comment }) => [
    ...signatures.map((text) => code(text.replace(/^get (\w+)\(\)/, 'readonly $1'))),
    prose(comment, true),
  ]);
  return `- ${lines.filter(Boolean).join('<br>\n')}`.replaceAll('\n', '\n  ');
}

function section({ name, forms, bases, members }) {
  const allForms = [...forms, ...members.flatMap((member) => member.forms)];
  const types = [...bases, ...allForms.flatMap(({ signatures }) => signatures)].join(' ');
  const related = [...new Set(types.match(/\b[A-Z]\w+/g))].filter((other) => known.has(other) && other !== name);
  const parts = [
    `### ${name}`,
    ...forms.flatMap(({ signatures, comment }) => [
      signatures.length > 0 && block(signatures.join('\n')),
      prose(comment, false),
    ]),
    bases.length > 0 && `It also has the members of ${bases.map(code).join(' and ')}.`,
    members.map(memberEntry).join('\n'),
    related.length > 0 && `See ${related.sort().map(link).join(', ')}.`,
  ];
  return parts.filter(Boolean).join('\n\n');
}

function groupOf({ kind, name }) {
  if (kind === 'function') return 'Functions';
  if (kind !== 'class') return 'Types';
  return name.endsWith('Error') ? 'Errors' : 'Classes';
}

function chapter(title, introduction, items) {
  const sorted = items.toSorted((a, b) => a.name.localeCompare(b.name, 'en'));
  const groups = ['Functions', 'Classes', 'Errors', 'Types']
    .map((group) => ({ group, members: sorted.filter((item) => groupOf(item) === group) }))
    .filter(({ members }) => members.length > 0);
  const index = groups.map(
    ({ group, members }) => `- **${group}:** ${members.map(({ name }) => link(name)).join(', ')}`,
  );
  return [`## ${title}`, introduction, index.join('\n'), ...groups.flatMap(({ members }) => members.map(section))];
}

function uncommented() {
  const lines = everything.flatMap((item) => [
    ...(item.forms[0].comment ? [] : [`${item.source}: ${item.name}`]),
    ...item.members
      .filter(({ forms }) => !forms[0].comment)
      .map(({ source, name }) => `${source}: ${item.name}.${name}`),
  ]);
  return lines.sort();
}

const markdown = [
  INTRODUCTION,
  ...entryPoints.flatMap(({ name, items }) => chapter(`From \`${name}\``, '', items)),
  ...chapter('Other types', "These appear in the types above, and can't be imported by name.", mentioned),
].join('\n\n');
const page = await prettier.format(markdown, { ...(await prettier.resolveConfig(PAGE)), filepath: PAGE });

const problems = uncommented().map((member) => `${member} has no doc comment.`);
if (!process.argv.includes('--check')) writeFileSync(PAGE, page);
else if (!existsSync(PAGE) || readFileSync(PAGE, 'utf8') !== page)
  problems.push(`${PAGE} is out of date. Run "npm run reference".`);
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
