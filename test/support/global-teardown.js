export default () => globalThis.stopServices?.();
