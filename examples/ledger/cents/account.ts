const LIMIT = 1e9;

//@ invariant Number.isInteger(this.#cents) && this.#cents % 100 === 0 && 0 <= this.#cents && this.#cents <= 100 * LIMIT
export class Account {
  #cents = 0;

  //@ pure
  balance(): number {
    return this.#cents / 100;
  }

  //@ requires Number.isInteger(euros) && euros >= 0
  //@ modifies this
  //@ ensures this.balance() === old(this.balance()) + euros
  //@ throws RangeError => this.balance() === old(this.balance())
  deposit(euros: number): void {
    if (euros > LIMIT - this.balance()) throw new RangeError('over the limit');
    this.#cents += 100 * euros;
  }

  //@ requires Number.isInteger(euros) && euros >= 0
  //@ modifies this
  //@ ensures this.balance() === old(this.balance()) - euros
  //@ throws RangeError => this.balance() === old(this.balance())
  withdraw(euros: number): void {
    if (euros > this.balance()) throw new RangeError('not enough money');
    this.#cents -= 100 * euros;
  }

  //@ requires Number.isInteger(euros) && euros >= 0 && payee !== this
  //@ modifies this, payee
  //@ ensures this.balance() + payee.balance() === old(this.balance() + payee.balance())
  //@ throws RangeError => this.balance() === old(this.balance()) && payee.balance() === old(payee.balance())
  pay(payee: Account, euros: number): void {
    if (euros > this.balance() || euros > LIMIT - payee.balance()) throw new RangeError('not possible');
    this.#cents -= 100 * euros;
    payee.#cents += 100 * euros;
  }
}
