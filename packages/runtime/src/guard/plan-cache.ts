import type { Plan } from './plan';

const MOST_ENTRIES = 2000;
const MOST_CHARACTERS = 2_000_000;
/** Longer texts hold their values, and do not come again. */
const LONGEST = 100_000;

/** Two generations: a hit costs one look-up, and what goes unused for a generation is dropped. */
export class PlanCache {
  private young = new Map<string, Plan>();
  private old = new Map<string, Plan>();
  private characters = 0;

  constructor(private readonly make: (text: string) => Plan) {}

  planOf(text: string): Plan {
    if (text.length > LONGEST) return this.make(text);
    return this.young.get(text) ?? this.keep(text, this.old.get(text) ?? this.make(text));
  }

  private keep(text: string, plan: Plan): Plan {
    if (this.young.size >= MOST_ENTRIES || this.characters + text.length > MOST_CHARACTERS) {
      this.old = this.young;
      this.young = new Map();
      this.characters = 0;
    }
    this.characters += text.length;
    this.young.set(text, plan);
    return plan;
  }
}
