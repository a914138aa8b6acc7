// Makes the buckets that worker.yaml names, and the queue that hears of uploads. It may be run again.
import { S3 } from "@aws-sdk/client-s3";
import { SQS } from "@aws-sdk/client-sqs";

if (!process.env.AWS_ENDPOINT_URL) {
  console.error("Set AWS_ENDPOINT_URL to the local S3 server. For AWS itself, use deploy/aws/cloudformation.yaml.");
  process.exit(2);
}

const s3 = new S3({ forcePathStyle: true });
const sqs = new SQS();

for (const Bucket of ["uploads", "exports", "state"]) await s3.createBucket({ Bucket });
const { QueueUrl } = await sqs.createQueue({ QueueName: "uploads" });
const { Attributes } = await sqs.getQueueAttributes({ QueueUrl, AttributeNames: ["QueueArn"] });
await s3.putBucketNotificationConfiguration({
  Bucket: "uploads",
  NotificationConfiguration: {
    QueueConfigurations: [{ QueueArn: Attributes.QueueArn, Events: ["s3:ObjectCreated:*"] }],
  },
});
console.log("Ready for uploads to s3://uploads/orders/");
