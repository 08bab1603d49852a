/** Follows a JSON object that comes in pieces, to tell when it has ended. It keeps none of the text. */
export class JsonProgress {
  isComplete = false;
  #depth = 0;
  #inString = false;
  #isEscaped = false;

  add(piece: string): void {
    for (const character of piece) {
      if (this.#isEscaped) this.#isEscaped = false;
      else if (character === '"') this.#inString = !this.#inString;
      else if (this.#inString) this.#isEscaped = character === '\\';
      else if (character === '{') this.#depth++;
      else if (character === '}' && --this.#depth === 0) this.isComplete = true;
    }
  }
}
