// Discounts, tax and the display of prices.
const TAX_PERCENT = 19;
const CURRENCY = 'EUR';

export enum Tier {
  Guest = 'guest',
  Member = 'member',
}

class Discount {
  reduce(cents: number): number {
    return cents;
  }
}

class PercentOff extends Discount {
  readonly percent: number;

  constructor(percent: number) {
    super();
    this.percent = percent;
  }

  override reduce(cents: number): number {
    return super.reduce(cents) - percentOf(cents, this.percent);
  }
}

class Formatter {
  unit = CURRENCY;

  show(cents: number): string {
    return `${(cents / 100).toFixed(2)} ${this.unit}`;
  }
}

const discounts: Record<string, Discount> = { [Tier.Guest]: new Discount(), [Tier.Member]: new PercentOff(10) };
let formatter: Formatter | undefined;

function percentOf(cents: number, percent: number): number {
  return Math.round((cents * percent) / 100);
}

export function display(cents: number): string {
  formatter ??= new Formatter();
  return formatter.show(cents);
}

export function quote(cents: number, tier: string) {
  const net = discounts[tier].reduce(cents);
  return { net: display(net), tax: display(percentOf(net, TAX_PERCENT)) };
}
