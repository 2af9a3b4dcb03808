export const DEFAULT_TOPIC_PREFIX = 'tidemark';

export const rowsTopicName = (prefix: string, dataset: string): string => `${prefix}.rows.${dataset}`;

export const manifestsTopicName = (prefix: string): string => `${prefix}.manifests`;

export const writersGroupName = (prefix: string, dataset: string): string => `${prefix}.writers.${dataset}`;
