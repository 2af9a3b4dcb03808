import { createHash, getFips } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { DeleteObjectsCommand, type DeleteObjectsCommandInput } from '@aws-sdk/client-s3';

// Object Lock demands a checksum of each upload, and every store demands one of a list of keys to delete. Content-MD5
// is the only kind that older MinIO and Dell ECS know, so it is sent wherever it can be.

/** The directory buckets of S3 Express, and their access points, refuse MD5. So does Node in FIPS mode. */
const takesMd5 = (bucket: string): boolean => !/--xa?-s3$/.test(bucket) && !getFips();

const md5Of = (body: Uint8Array | string): string => createHash('md5').update(body).digest('base64');

/** The checksum of a put or of a part, as a parameter of the request. */
export interface Checksum {
  ContentMD5?: string;
  ChecksumCRC32?: string;
}

export function checksumOf(bucket: string, body: Uint8Array): Checksum {
  if (takesMd5(bucket)) return { ContentMD5: md5Of(body) };
  const sum = Buffer.alloc(4);
  sum.writeUInt32BE(crc32(body));
  return { ChecksumCRC32: sum.toString('base64') };
}

/** A multipart upload must announce any checksum of its parts but MD5. */
export const partChecksumAlgorithm = (bucket: string): 'CRC32' | undefined => (takesMd5(bucket) ? undefined : 'CRC32');

/** The SDK gives this request a CRC-32 whatever its settings, and has no parameter for MD5. */
export function deleteCommand(input: DeleteObjectsCommandInput & { Bucket: string }): DeleteObjectsCommand {
  const command = new DeleteObjectsCommand(input);
  if (!takesMd5(input.Bucket)) return command;
  command.middlewareStack.add(
    (next) => (args) => {
      const { headers, body } = args.request as { headers: Record<string, string>; body: string };
      delete headers['x-amz-checksum-crc32'];
      delete headers['x-amz-sdk-checksum-algorithm'];
      headers['content-md5'] = md5Of(body);
      return next(args);
    },
    // After the SDK's checksum, and before the signature.
    { step: 'build', priority: 'low' },
  );
  return command;
}
