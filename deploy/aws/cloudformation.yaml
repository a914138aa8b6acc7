AWSTemplateFormatVersion: "2010-09-09"
Description: >-
  A bucket for rowmill (uploads/, exports/, archive/ and _rowmill/), a queue of its upload events, and the workers'
  policy.

Parameters:
  BucketName:
    Type: String
    Description: The name of the bucket to create.
    AllowedPattern: "[a-z0-9][a-z0-9-]{1,61}[a-z0-9]"
  Afterwards:
    Type: String
    Description: What the routes do with a source once its job is done. A move must be to archive/.
    AllowedValues: [keep, delete, move, tag]
    Default: keep

Conditions:
  Moves: !Equals [!Ref Afterwards, move]
  Tags: !Equals [!Ref Afterwards, tag]
  Deletes: !Or [!Equals [!Ref Afterwards, delete], !Condition Moves]

Resources:
  Bucket:
    Type: AWS::S3::Bucket
    # S3 sends a test event as the bucket is made.
    DependsOn: UploadsQueuePolicy
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BucketName: !Ref BucketName
      PublicAccessBlockConfiguration:
        BlockPublicAcls: true
        BlockPublicPolicy: true
        IgnorePublicAcls: true
        RestrictPublicBuckets: true
      LifecycleConfiguration:
        Rules:
          # A worker that is killed before its first checkpoint leaves an upload that no record names.
          - Id: AbortAbandonedUploads
            Status: Enabled
            AbortIncompleteMultipartUpload: { DaysAfterInitiation: 7 }
      NotificationConfiguration:
        QueueConfigurations:
          - Event: s3:ObjectCreated:*
            Queue: !GetAtt UploadsQueue.Arn
            Filter:
              S3Key:
                Rules: [{ Name: prefix, Value: uploads/ }]

  UploadsQueue:
    Type: AWS::SQS::Queue
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties:
      SqsManagedSseEnabled: true
      MessageRetentionPeriod: 604800 # 7 days
      # A message is deleted as soon as its job is stored, so this need not cover the job.
      VisibilityTimeout: 120
      # Workers set bad messages aside themselves. One comes here only after an outage of over three hours.
      RedrivePolicy:
        deadLetterTargetArn: !GetAtt DeadLetterQueue.Arn
        maxReceiveCount: 100

  DeadLetterQueue:
    Type: AWS::SQS::Queue
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties:
      SqsManagedSseEnabled: true
      MessageRetentionPeriod: 1209600 # 14 days

  UploadsQueuePolicy:
    Type: AWS::SQS::QueuePolicy
    Properties:
      Queues: [!Ref UploadsQueue]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: { Service: s3.amazonaws.com }
            Action: sqs:SendMessage
            Resource: !GetAtt UploadsQueue.Arn
            Condition:
              # By name, because the bucket is made after this.
              ArnEquals: { aws:SourceArn: !Sub "arn:${AWS::Partition}:s3:::${BucketName}" }
              StringEquals: { aws:SourceAccount: !Ref AWS::AccountId }

  WorkerPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: What rowmill's workers need.
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Sid: TakeEvents
            Effect: Allow
            Action: [sqs:ReceiveMessage, sqs:DeleteMessage]
            Resource: !GetAtt UploadsQueue.Arn
          # On the whole bucket, or S3 answers 403 for a missing key, where rowmill needs to see 404.
          - Sid: List
            Effect: Allow
            Action: [s3:ListBucket]
            Resource: !GetAtt Bucket.Arn
          - Sid: ReadUploads
            Effect: Allow
            Action: [s3:GetObject]
            Resource: !Sub ${Bucket.Arn}/uploads/*
          - Sid: KeepState
            Effect: Allow
            Action: [s3:GetObject, s3:PutObject, s3:DeleteObject]
            Resource: !Sub ${Bucket.Arn}/_rowmill/*
          # The pieces of a shared job are written beside its output, copied into it, and deleted.
          - Sid: WriteExports
            Effect: Allow
            Action: [s3:GetObject, s3:PutObject, s3:DeleteObject, s3:AbortMultipartUpload, s3:ListMultipartUploadParts]
            Resource: !Sub ${Bucket.Arn}/exports/*
          - !If
            - Deletes
            - Sid: DeleteUploads
              Effect: Allow
              Action: [s3:DeleteObject]
              Resource: !Sub ${Bucket.Arn}/uploads/*
            - !Ref AWS::NoValue
          - !If
            - Tags
            - Sid: TagUploads
              Effect: Allow
              Action: [s3:GetObjectTagging, s3:PutObjectTagging]
              Resource: !Sub ${Bucket.Arn}/uploads/*
            - !Ref AWS::NoValue
          # A copy takes the source's tags with it.
          - !If
            - Moves
            - Sid: ReadTagsToMove
              Effect: Allow
              Action: [s3:GetObjectTagging]
              Resource: !Sub ${Bucket.Arn}/uploads/*
            - !Ref AWS::NoValue
          - !If
            - Moves
            - Sid: WriteArchive
              Effect: Allow
              Action: [s3:PutObject, s3:PutObjectTagging, s3:AbortMultipartUpload]
              Resource: !Sub ${Bucket.Arn}/archive/*
            - !Ref AWS::NoValue

Outputs:
  Bucket:
    Value: !Ref Bucket
  UploadsQueueUrl:
    Value: !Ref UploadsQueue
  DeadLetterQueueUrl:
    Value: !Ref DeadLetterQueue
  WorkerPolicyArn:
    Description: Attach it to the workers' role.
    Value: !Ref WorkerPolicy
