export type Point = [longitude: number, latitude: number];

export interface Platform {
  name: string;
  kind: 'buoy' | 'drifter' | 'ship';
  positionAt: (hours: number) => Point;
}

const RADIANS = Math.PI / 180;

function buoy(name: string, [longitude, latitude]: Point): Platform {
  // It swings round its anchor with the tide.
  const tide = (hours: number) => (2 * Math.PI * hours) / 12.42;
  return {
    name,
    kind: 'buoy',
    positionAt: (hours) => [longitude + 0.004 * Math.cos(tide(hours)), latitude + 0.003 * Math.sin(tide(hours))],
  };
}

/** Circles an ocean gyre once in 400 days, through its eddies. */
function drifter(name: string, [longitude, latitude]: Point, [width, height]: Point): Platform {
  const positionAt = (hours: number): Point => {
    const turn = (-Math.sign(latitude) * 2 * Math.PI * hours) / (400 * 24) + longitude;
    const eddy = hours / 37 + latitude;
    return [
      longitude + width * Math.cos(turn) + 0.7 * Math.cos(eddy),
      latitude + height * Math.sin(turn) + 0.6 * Math.sin(eddy) + 0.3 * Math.sin(eddy / 3.1),
    ];
  };
  return { name, kind: 'drifter', positionAt };
}

/** Sails its route there and back. Longitudes may run past 180, so that a route can cross the antimeridian. */
function ship(name: string, knots: number, route: Point[]): Platform {
  const miles = route.slice(1).map(([x, y], leg) => {
    const [fromX, fromY] = route[leg];
    return 60 * Math.hypot((x - fromX) * Math.cos(((y + fromY) / 2) * RADIANS), y - fromY);
  });
  const length = miles.reduce((sum, each) => sum + each);
  const positionAt = (hours: number): Point => {
    let along = Math.abs(((hours * knots) % (2 * length)) - length);
    let leg = 0;
    while (leg < miles.length - 1 && along > miles[leg]) along -= miles[leg++];
    const [[fromX, fromY], [toX, toY]] = [route[leg], route[leg + 1]];
    const part = along / miles[leg];
    const weather = 1.2 * Math.sin(hours / 131) * Math.sin(Math.PI * part) ** 2;
    return [((fromX + (toX - fromX) * part + 540) % 360) - 180, fromY + (toY - fromY) * part + weather];
  };
  return { name, kind: 'ship', positionAt };
}

/** Invented platforms, in real waters. */
// prettier-ignore
export const FLEET: Platform[] = [
  buoy('Georges Bank', [-66.6, 41.1]),
  buoy('Biscay', [-5, 45.2]),
  buoy('Gulf of Alaska', [-145, 50]),
  buoy('Monterey', [-123.5, 36.5]),
  buoy('Equatorial Pacific', [-140, 0]),
  buoy('Kuroshio', [144.6, 32.3]),
  buoy('Bay of Bengal', [89, 15]),
  buoy('Agulhas', [27, -38.5]),
  buoy('Southern Ocean', [142, -47]),
  buoy('Norwegian Sea', [2, 66]),
  drifter('Sargasso', [-48, 29], [13, 6]),
  drifter('Benguela', [-12, -26], [15, 7]),
  drifter('Humboldt', [-105, -32], [17, 7]),
  drifter('Mascarene', [80, -29], [17, 6]),
  drifter('California', [-140, 32], [11, 6]),
  ship('Petrel', 14, [[-73, 40], [-66, 39.6], [-50, 42], [-30, 48], [-12, 49], [-6, 49]]),
  ship('Albatross', 16, [[141.5, 34.8], [155, 41], [180, 46], [205, 46], [225, 41], [236.5, 37.6]]),
  ship('Shearwater', 12, [[-10, 38.4], [-20, 31], [-28, 16], [-30, 0], [-34, -15], [-42.5, -23.8]]),
  ship('Fulmar', 13, [[17.4, -35], [19, -37], [45, -38], [80, -37], [105, -33.5], [114.9, -32]]),
  ship('Tern', 11, [[152, -34], [170, -30.5], [186, -26], [194, -14], [197, 2], [201.8, 20.7]]),
];
