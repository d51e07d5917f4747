import { suggestion } from '../support/check.js';

const FIELDS = ['name', 'stem', 'index', 'page', 'pages', 'date'] as const;
const FIELD = /\{(\w+)\}/g;

export type TemplateFields = Record<(typeof FIELDS)[number], string | number>;

/** Fills in `{name}` and the like, once. Other text in braces stays as it is. */
export function fillTemplate(template: string, fields: TemplateFields): string {
  return template.replace(FIELD, (whole, key: string) => {
    const name = key.toLowerCase();
    return Object.hasOwn(fields, name) ? String(fields[name as keyof TemplateFields]) : whole;
  });
}

/** A warning for each word in braces that is no field. */
export function unknownFields(template = ''): string[] {
  return [...template.matchAll(FIELD)]
    .filter(([, key]) => !FIELDS.some((field) => field === key.toLowerCase()))
    .map(([whole, key]) => {
      const hint = suggestion(key, FIELDS) || ` The fields are ${FIELDS.join(', ')}.`;
      return `${whole} is not a field, so it is printed as it stands.${hint}`;
    });
}
