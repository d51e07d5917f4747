/**
 * An option as a message names it: `crop`, `fit: 'actual'` or `limits.pixels`, in backticks. Messages are joined, stored
 * and passed between threads as plain text, so this form is what lets the command find the option and show its flag.
 */
export function mention(option: string, value?: string | number): string {
  if (value === undefined) return `\`${option}\``;
  return `\`${option}: ${typeof value === 'string' ? `'${value}'` : value}\``;
}
