import { seeded } from '../../support/random.js';

const words = (text) => text.split(' ');
const NOUNS = words(
  'Invoice Contract Shipment Payment Ticket Product Booking Vendor Coupon Refund Quote Asset',
);
const AREAS = words('Retail Partner Fleet Studio Clinic Campus Harbor Rental');
const REGIONS = words('North South East West Central Coastal Alpine Metro');
const FIELDS = [
  ['title', 'string'],
  ['reference', 'string'],
  ['notes', 'string'],
  ['currency', 'string'],
  ['quantity', 'number'],
  ['priority', 'number'],
  ['flagged', 'boolean'],
];
const OPTIONAL_METHODS = words('findByStatus search countByOwner totalByStatus archive saveAll');

const kebab = (name) => name.replace(/(?<=.)[A-Z]/g, '-$&').toLowerCase();

function areaName(index) {
  const round = Math.floor(index / AREAS.length);
  const serial = Math.floor(round / REGIONS.length) || '';
  return `${REGIONS[round % REGIONS.length]}${AREAS[index % AREAS.length]}${serial}`;
}

/**
 * Features come in areas of twelve, each with its own schema. One schema with hundreds of tables
 * would make Kysely's types, and so tsc, slower than any real project lets them get.
 */
export function planFeatures(count, seed) {
  const random = seeded(seed);
  const features = [];
  for (let index = 0; index < count; index++) {
    const area = areaName(Math.floor(index / NOUNS.length));
    const Name = area + NOUNS[index % NOUNS.length];
    const neighbours = features.slice(index - (index % NOUNS.length));
    features.push({
      area,
      Name,
      name: Name[0].toLowerCase() + Name.slice(1),
      file: kebab(Name),
      areaFolder: kebab(area),
      table: `${kebab(Name).replaceAll('-', '_')}s`,
      fields: FIELDS.filter(() => random.chance(0.6)),
      methods: [
        ...words('findById findByOwner save deleteById'),
        ...OPTIONAL_METHODS.filter(() => random.chance(0.55)),
      ],
      parent: random.pick(neighbours),
      hasInterface: random.chance(0.6),
      isTested: random.chance(0.7),
    });
  }
  return features;
}
