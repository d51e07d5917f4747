export type TemplateFields = Record<'name' | 'stem' | 'index' | 'page' | 'pages' | 'date', string | number>;

/** Fills in `{name}` and the like, once. Other text in braces stays as it is. */
export function fillTemplate(template: string, fields: TemplateFields): string {
  return template.replace(/\{(\w+)\}/g, (whole, key: string) => {
    const name = key.toLowerCase();
    return Object.hasOwn(fields, name) ? String(fields[name as keyof TemplateFields]) : whole;
  });
}
