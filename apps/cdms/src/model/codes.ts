const range = (first: number, last: number, prefix = ''): string[] =>
  Array.from({ length: last - first + 1 }, (_, at) => prefix + String(first + at).padStart(2, '0'));

const words = (text: string): string[] => text.trim().split(/\s+/);

export const UNKNOWN_PLATFORM = '0';

/** From NERC's vocabulary L06. */
export const PLATFORM_CODES = [
  [UNKNOWN_PLATFORM],
  range(10, 27),
  range(30, 39),
  range(41, 49),
  range(50, 54),
  range(60, 69),
  range(70, 77),
  range(90, 96),
  words('3A 3B 3C 3D 3Z 4A 6A 6B 6C 6D 6Z 9A 9B'),
].flat();

/** From NERC's vocabulary L05. */
export const DEVICE_CODES = [
  range(11, 14),
  range(21, 24),
  range(30, 33),
  range(50, 70),
  range(81, 86),
  range(90, 92),
  range(101, 103),
  range(110, 116),
  range(121, 124),
  range(130, 135),
  range(150, 159),
  range(181, 186),
  range(301, 314),
  range(350, 394),
  ['999'],
  range(1, 40, 'LAB'),
  range(42, 51, 'LAB'),
  range(1, 8, 'MOD'),
  range(1, 26, 'POS'),
  words(`AQPL ARAG ATRANS BLUMS BOMR CCOV CHRP COLCMP CSEM DLOG EMSR EQUIL ERTQ EXHL EXLH FFES FLXS FLXT GIAG ICEP LBTG
    LVLST MMIS MVBR NATS PERMON SBAG SNAG SNWG SPRK TFSAMP TRTG VSHC WDRG WPS`),
].flat();

/** IODE's flags. */
export const QUALITY_FLAGS = [1, 2, 3, 4, 9];
