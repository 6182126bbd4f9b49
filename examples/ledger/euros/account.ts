const LIMIT = 1e9;

//@ invariant Number.isInteger(this.#euros) && 0 <= this.#euros && this.#euros <= LIMIT
export class Account {
  #euros = 0;

  //@ pure
  balance(): number {
    return this.#euros;
  }

  //@ requires Number.isInteger(euros) && euros >= 0
  //@ modifies this
  //@ ensures this.balance() === old(this.balance()) + euros
  //@ throws RangeError => this.balance() === old(this.balance())
  deposit(euros: number): void {
    if (euros > LIMIT - this.#euros) throw new RangeError('over the limit');
    this.#euros += euros;
  }

  //@ requires Number.isInteger(euros) && euros >= 0
  //@ modifies this
  //@ ensures this.balance() === old(this.balance()) - euros
  //@ throws RangeError => this.balance() === old(this.balance())
  withdraw(euros: number): void {
    if (euros > this.#euros) throw new RangeError('not enough money');
    this.#euros -= euros;
  }

  //@ requires Number.isInteger(euros) && euros >= 0 && payee !== this
  //@ modifies this, payee
  //@ ensures this.balance() + payee.balance() === old(this.balance() + payee.balance())
  //@ throws RangeError => this.balance() === old(this.balance()) && payee.balance() === old(payee.balance())
  pay(payee: Account, euros: number): void {
    if (euros > this.#euros || euros > LIMIT - payee.#euros) throw new RangeError('not possible');
    this.#euros -= euros;
    payee.#euros += euros;
  }
}
