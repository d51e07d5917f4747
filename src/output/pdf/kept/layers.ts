// Optional content (ISO 32000-1, 8.11). Whether a layer shows is said in its file's catalog, not on its pages, so the
// output's catalog has to say it again for the layers of every input.

import type { Dict } from '../../../input/pdf/parser/objects.js';
import { Verbatim, type Dictionary } from '../writer.js';
import { nameText } from './syntax.js';

/** Layers whose state follows their usage on an event, such as a watermark that shows only in print. */
interface UsageRule {
  event: string;
  categories: string[];
  ids: number[];
}

function idsIn(dictionary: Dict | undefined, key: string): number[] {
  return dictionary?.dicts(key).flatMap(({ id }) => id ?? []) ?? [];
}

/** The layers of one input. */
export class InputLayers {
  /** Whether each shows at first. */
  readonly #states = new Map<number, boolean>();
  readonly #rules: UsageRule[];
  readonly #copies = new Map<number, string>();

  constructor(catalog: Dict) {
    const properties = catalog.dict('OCProperties');
    const defaults = properties?.dict('D');
    for (const id of idsIn(properties, 'OCGs')) this.#states.set(id, defaults?.name('BaseState') !== 'OFF');
    for (const id of idsIn(defaults, 'ON')) this.#states.set(id, true);
    for (const id of idsIn(defaults, 'OFF')) this.#states.set(id, false);
    this.#rules = (defaults?.dicts('AS') ?? []).map((rule) => ({
      event: rule.name('Event') ?? 'View',
      categories: rule.list('Category').filter((category) => typeof category === 'string'),
      ids: idsIn(rule, 'OCGs'),
    }));
  }

  /** True if this object of the input is a layer. */
  has(id: number): boolean {
    return this.#states.has(id);
  }

  /** Remembers the layer's copy, and gives it back. */
  note(id: number, copy: string): string {
    this.#copies.set(id, copy);
    return copy;
  }

  /** The output's /OCProperties, for the layers that were copied. */
  static merged(inputs: InputLayers[]): Dictionary | undefined {
    const all = inputs.flatMap((input) => input.#copiesOf([...input.#states.keys()]));
    const hidden = inputs.flatMap((input) =>
      input.#copiesOf([...input.#states.keys()].filter((id) => !input.#states.get(id))),
    );
    const rules = inputs.flatMap((input) =>
      input.#rules.map(({ event, categories, ids }) => ({
        Event: new Verbatim(nameText(event)),
        Category: categories.map((category) => new Verbatim(nameText(category))),
        OCGs: input.#copiesOf(ids),
      })),
    );
    const usedRules = rules.filter(({ OCGs }) => OCGs.length > 0);
    if (all.length === 0) return undefined;
    return { OCGs: all, D: { Order: all, OFF: hidden, AS: usedRules.length > 0 ? usedRules : undefined } };
  }

  #copiesOf(ids: number[]): Verbatim[] {
    return ids.flatMap((id) => this.#copies.get(id) ?? []).map((copy) => new Verbatim(copy));
  }
}
