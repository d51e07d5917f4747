// A lane for each printer. The calls of this process hand their jobs over one at a time, in the order in which they were
// made, while the next few are prepared. A lane holds no timer or file, and is gone when its last call has left.
import { failedWith } from '../ipp/refusal.js';
import type { Connection } from '../printer/devices/connection.js';
import { whereabouts } from '../printer/find/whereabouts.js';
import { Printer } from '../printer/printer.js';
import { abortable, now, throwIfAborted } from '../support/async.js';
import type { PrinterError } from '../support/errors.js';
import { once } from '../support/lazy.js';
import { tracing } from '../support/trace.js';
import type { RunContext } from './context.js';
import { descriptionKey } from './descriptions.js';

/** How many calls may prepare their jobs behind the one whose turn it is. */
const AHEAD = 3;
/** In seconds. A printer that fails sooner than this is tried afresh by each call. */
const SLOW_FAILURE = 1;
const WAITING = 'Waiting, because earlier jobs for this printer go first.';

/** In the order of the calls. */
type Lane = Set<Place>;

/** One spelling of a printer, for as long as any call uses it. */
interface Route {
  name: string;
  calls: number;
  whereabouts: () => Promise<string[]>;
  lane?: Lane;
  /** The latest, for each way of connecting. */
  descriptions: Map<string, Printer>;
  /** It has never answered. The calls up to this number would have asked along with the one that found that out. */
  failure?: { error: PrinterError; key: string; upTo: number };
}

const routes = new Map<string, Route>();
let lastNumber = 0;
/** Calls are put in their lanes one after another, so none can overtake one whose printer is not known yet. */
let sorting = Promise.resolve();

function routeTo(printer: string | Printer | undefined, connection: Connection): Route {
  const spelling = printer instanceof Printer ? printer.uri : printer;
  const name = JSON.stringify([spelling, connection.server]);
  if (routes.has(name)) return routes.get(name)!;
  const route = { name, calls: 0, whereabouts: once(() => whereabouts(spelling, connection)), descriptions: new Map() };
  routes.set(name, route);
  // With one spelling in use there is nothing to compare, and nothing is looked up.
  if (routes.size > 1) for (const each of routes.values()) void each.whereabouts();
  return route;
}

async function laneFor(route: Route): Promise<Lane> {
  for (const other of [...routes.values()].filter(({ lane }) => lane)) {
    const [ours, theirs] = [await route.whereabouts(), await other.whereabouts()];
    if (ours.some((each) => theirs.includes(each))) return other.lane!;
  }
  return new Set();
}

function frontOf(lane: Lane | undefined): Place[] {
  const front: Place[] = [];
  for (const place of lane ?? []) if (front.push(place) > AHEAD) break;
  return front;
}

/** One call's place among the calls to its printer. Take it before the first await, and always leave it. */
export class Place {
  readonly #number = ++lastNumber;
  #call: { route: Route; key: string; context: RunContext } | undefined;
  #printer: Printer | undefined;
  #hasLeft = false;
  #hasSaidWhy = false;
  #sort: () => void = () => undefined;
  #wake: () => void = () => undefined;

  constructor() {
    const aimed = new Promise<void>((resolve) => {
      this.#sort = resolve;
    });
    sorting = sorting.then(() => aimed).then(() => this.#join());
  }

  get #lane(): Lane | undefined {
    const lane = this.#call?.route.lane;
    return lane?.has(this) ? lane : undefined;
  }

  get hasTurn(): boolean {
    return frontOf(this.#lane)[0] === this;
  }

  /** Says which printer the call is for. All later calls wait for this, so nothing slow may come before it. */
  aim(printer: string | Printer | undefined, context: RunContext): void {
    const route = routeTo(printer, context.connection);
    route.calls++;
    if (printer instanceof Printer) this.#printer = printer;
    this.#call = { route, context, key: descriptionKey(printer, context.connection) };
    this.#sort();
  }

  /** Resolves when the call is near enough to the front to prepare its job. */
  nearFront(): Promise<void> {
    return this.#until(() => frontOf(this.#lane).includes(this));
  }

  /** Resolves when the call may hand its job over. If others wait behind it, they get its connection. */
  async turn(): Promise<void> {
    await this.#until(() => this.hasTurn);
    if (frontOf(this.#lane).length > 1) this.#printer?.device.expectMore?.();
  }

  /** A recent description of the printer. Only the call whose turn it is may `open` it, and the others share that. */
  async printer(open: () => Promise<Printer>): Promise<Printer> {
    const { route, key } = this.#call!;
    const { descriptions } = route;
    await this.#until(() => this.hasTurn || !!descriptions.get(key)?.isFresh);
    this.#printer = descriptions.get(key);
    if (this.#printer?.isFresh) return this.#printer;
    if (route.failure?.key === key && this.#number <= route.failure.upTo) throw route.failure.error;
    const start = now();
    const printer = await open().catch((error: unknown) => {
      const isAway = failedWith(error, 'unreachable') && descriptions.size === 0;
      if (isAway && now() - start > SLOW_FAILURE) route.failure = { error, key, upTo: lastNumber };
      throw error;
    });
    for (const [each, { isFresh }] of descriptions) if (!isFresh) descriptions.delete(each);
    descriptions.set(key, printer);
    this.#printer = printer;
    this.#wakeFront();
    return printer;
  }

  leave(): void {
    if (this.#hasLeft) return;
    this.#hasLeft = true;
    this.#sort();
    const route = this.#call?.route;
    if (!route) return;
    route.lane?.delete(this);
    if (--route.calls === 0) routes.delete(route.name);
    this.#wakeFront();
  }

  async #join(): Promise<void> {
    if (this.#hasLeft) return;
    const { route } = this.#call!;
    route.lane ??= await laneFor(route);
    if (!this.#hasLeft) route.lane.add(this);
    this.#wake();
  }

  #wakeFront(): void {
    for (const place of frontOf(this.#call?.route.lane)) place.#wake();
  }

  async #until(isReady: () => boolean): Promise<void> {
    const { signal, progress } = this.#call!.context;
    for (throwIfAborted(signal); !isReady();) {
      const woken = new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
      if (this.#lane && !this.#hasSaidWhy) {
        this.#hasSaidWhy = true;
        tracing()?.step(WAITING);
        progress({ phase: 'waiting', done: 0, message: WAITING });
      }
      await abortable(woken, signal);
    }
  }
}
