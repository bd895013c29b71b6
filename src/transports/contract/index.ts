export { type ContractClient, connectContract } from './contract-client.js';
export { type ContractHandlers, type ServeContractOptions, serveContract } from './contract-server.js';
export type { Contract } from './contract-types.js';
export type { ContractOptions } from './conversation.js';
export { type ContractPeer, emitTo } from './peers.js';
export { defineContract } from './rules.js';
