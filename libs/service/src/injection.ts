/** Injects the `Settings`. */
export const SETTINGS = Symbol('settings');
/** Injects the `ObjectStore`. */
export const STORE = Symbol('store');
/** Injects the `Bus`. */
export const BUS = Symbol('bus');
