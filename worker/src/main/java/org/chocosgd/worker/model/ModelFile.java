package org.chocosgd.worker.model;

import org.chocosgd.worker.data.Schema;

/** What a {@code model.zip} holds. The network's initial weights are the file's. */
public record ModelFile(Network network, Weights weights, Schema schema) {}
