/**
 * An option as a message names it: `crop`, `fit: 'actual'` or `limits.pixels`, in backticks. Messages are joined, stored
 * and passed between threads as plain text, so this form is what lets the command find the option and show its flag.
 */
export function mention(option: string, value?: string | number): string {
  if (value === undefined) return `\`${option}\``;
  return `\`${option}: ${typeof value === 'string' ? `'${value}'` : value}\``;
}

/** Gives the options that a message mentions their other names. One that keeps its name is left as it is. */
export function renameMentions(message: string, nameOf: (option: string) => string): string {
  return message.replace(/`([\w.]+)(?:: '?([^'`]*)'?)?`/g, (whole, option: string, value: string | undefined) => {
    const name = nameOf(option);
    if (name === option) return whole;
    return value === undefined ? name : `${name} ${value}`;
  });
}
