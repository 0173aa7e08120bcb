// @ts-check
// JSON in which a long integer keeps its digits. JavaScript's own numbers hold only about 15.

const HAS_LONG_INTEGER = /(^|[:,[\s])-?\d{16,}\s*($|[,}\]])/;
const { rawJSON } = /** @type {{ rawJSON?: (text: string) => unknown }} */ (/** @type {unknown} */ (JSON));

/** It counts as the nearest number, and is written as it was read. */
export class LongInteger extends Number {
  /** @param {string} digits */
  constructor(digits) {
    super(digits);
    this.digits = digits;
  }

  toJSON() {
    return rawJSON?.(this.digits);
  }
}

/** @type {(key: string, value: unknown, context?: { source?: string }) => unknown} */
function keepDigits(_key, value, { source = "" } = {}) {
  return rawJSON && /^-?\d+$/.test(source) && !Number.isSafeInteger(value) ? new LongInteger(source) : value;
}

/** @param {string} text */
export const parseJson = (text) => JSON.parse(text, HAS_LONG_INTEGER.test(text) ? keepDigits : undefined);

/** @param {Response} response */
export const bodyOf = async (response) => parseJson(await response.text());

/**
 * @param {Response} response
 * @returns {import("../types.js").Warning[]}
 */
export const warningsOf = (response) => JSON.parse(response.headers.get("Hypersum-Warnings") ?? "[]");
