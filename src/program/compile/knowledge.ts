import { Guess, type GuessContext } from '../../language/guess.js';
import { getOrAdd } from '../../support/collections.js';

/** What one pass over a chart learns for the next. Passes repeat until one learns nothing. */
export class Knowledge implements GuessContext {
  changed = false;
  configured: GuessContext['configured'] = () => undefined;
  current: GuessContext['current'] = (base) => base;
  private mistaken = false;
  private readonly guesses = new Map<string, Guess>();
  private readonly facts = new Map<string, Set<string>>();

  /** Says that what was guessed so far rested on a mistake. */
  retract(topic: string, item: string): void {
    this.mistaken ||= !this.about(topic).has(item);
    this.learn(topic, item);
  }

  startPass(): void {
    if (this.mistaken) this.guesses.clear();
    [this.changed, this.mistaken] = [false, false];
  }

  guess(key: string, external: boolean, path = key): Guess {
    return getOrAdd(this.guesses, key, () => new Guess(path, external, this));
  }

  /** The items learnt about a topic, in the order of learning. */
  about(topic: string): ReadonlySet<string> {
    return this.facts.get(topic) ?? new Set();
  }

  learn(topic: string, item: string): void {
    const items = getOrAdd(this.facts, topic, () => new Set());
    if (!items.has(item)) this.changed = true;
    items.add(item);
  }
}
